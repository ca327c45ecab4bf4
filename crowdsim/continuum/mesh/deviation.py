"""G = ∇(ρ * η), with η = (1 − (x/r)²)³(1 − (y/r)²)³: what turns people aside in the nonlocal model.

Summing over pairs of triangles takes time as the square of their number. η is a product, so the mass is put
on a square grid instead, and convolved along rows and then along columns.
"""

import numpy as np
from scipy import ndimage, sparse

from crowdsim.base.arrays import Floats, Ints
from crowdsim.base.errors import WorldError
from crowdsim.continuum.mesh.triangles import Mesh

_STEPS = 8  # of the grid in one radius
MAX_GRID_POINTS = 10_000_000


class Deviation:
    def __init__(self, mesh: Mesh, radius: float) -> None:
        self._spacing, self._origin = radius / _STEPS, mesh.points.min(axis=0)
        columns, rows = np.ptp(mesh.points, axis=0) // self._spacing + 2
        if columns * rows > MAX_GRID_POINTS:
            raise WorldError(
                f"a deviation_range of {radius:g} needs a grid past the limit of {MAX_GRID_POINTS:,} points over "
                f"this floor; make it at least {1.05 * radius * (columns * rows / MAX_GRID_POINTS) ** 0.5:.2g}"
            )
        self._shape = int(rows), int(columns)
        x = np.linspace(-1, 1, 2 * _STEPS + 1)
        self._bump, self._slope = (1 - x**2) ** 3, -6 * x * (1 - x**2) ** 2 / radius
        everyone = np.arange(len(mesh))
        self._read = self._bilinear(mesh.centres, everyone, np.ones(len(mesh)), len(mesh))
        # A triangle wider than the grid's squares is cut up, or an even density would seem lumpy.
        cuts = np.ceil(np.linalg.norm(mesh.normals, axis=2).max(axis=1) / self._spacing).astype(int)
        spread = sparse.csr_array(self._read.shape)
        for count in np.unique(cuts).tolist():
            owners = everyone[cuts == count]
            points = np.einsum("pk,tkx->tpx", _centres_of_parts(count), mesh.points[mesh.triangles[owners]])
            owners = np.repeat(owners, count**2)
            spread = spread + self._bilinear(
                points.reshape(-1, 2), owners, mesh.area[owners] / count**2, len(mesh)
            )
        self._spread = sparse.csr_array(spread.T)

    def _bilinear(self, points: Floats, owners: Ints, weights: Floats, triangles: int) -> sparse.csr_array:
        """Shares each point's weight among the four grid points around it: (triangles, grid points)."""
        position = (points - self._origin) / self._spacing
        (column, row), (east, north) = position.astype(int).T, (position % 1).T
        shares = np.array([(1 - east) * (1 - north), east * (1 - north), (1 - east) * north, east * north])
        nodes = row * self._shape[1] + column + np.array([[0], [1], [self._shape[1]], [self._shape[1] + 1]])
        return sparse.csr_array(
            ((shares * weights).ravel(), (np.tile(owners, 4), nodes.ravel())),
            shape=(triangles, self._shape[0] * self._shape[1]),
        )

    def gradient(self, density: Floats) -> Floats:
        """G at the centre of each triangle, shape (triangles, 2). There is nobody outside the mesh."""
        mass = (self._spread @ density).reshape(self._shape)

        def convolved(along_x: Floats, along_y: Floats) -> Floats:
            rows = ndimage.convolve1d(mass, along_x, axis=1, mode="constant")
            return self._read @ ndimage.convolve1d(rows, along_y, axis=0, mode="constant").ravel()

        return np.column_stack([convolved(self._slope, self._bump), convolved(self._bump, self._slope)])


def _centres_of_parts(cuts: int) -> Floats:
    """The barycentric centres of the cuts² equal triangles that make up one."""
    first, second = np.indices((cuts, cuts)).reshape(2, -1)
    upright = np.column_stack([first, second])[first + second < cuts] + 1 / 3
    inverted = np.column_stack([first, second])[first + second < cuts - 1] + 2 / 3
    centres = np.vstack([upright, inverted]) / cuts
    return np.column_stack([centres, 1 - centres.sum(axis=1)])
