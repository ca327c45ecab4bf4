"""The mapping between metres, with y up, and pixels."""

from dataclasses import dataclass, replace

import numpy as np
import numpy.typing as npt

from crowdsim.base.arrays import Floats

_SCALES = (0.03, 400.0)  # pixels per metre
_MARGIN = 56  # pixels around a fitted plan, for the names of exits


@dataclass(frozen=True)
class Camera:
    size: tuple[int, int]  # pixels
    middle: tuple[float, float]  # m
    scale: float  # pixels per metre
    header: int = 0  # pixels at the top that are kept for a caption
    footer: int = 0  # and at the bottom, for legends

    @classmethod
    def fitting(
        cls, bounds: tuple[float, ...], size: tuple[int, int], *, header: int = 0, footer: int = 0
    ) -> "Camera":
        """Shows all of west, south, east, north, between the header and the footer."""
        west, south, east, north = bounds
        across, up = size[0] - 3.6 * _MARGIN, size[1] - header - footer - 1.5 * _MARGIN
        scale = float(np.clip(min(across / (east - west), up / (north - south)), *_SCALES))
        middle = (west + east) / 2, (south + north) / 2 + (header - footer) / 2 / scale
        return cls(size, middle, scale, header, footer)

    def with_footer(self, footer: int) -> "Camera":
        """The picture made higher or lower at its foot, with everything else at the same pixels."""
        more = footer - self.footer
        return replace(self, size=(self.size[0], self.size[1] + more), footer=footer).panned(0, -more / 2)

    def to_pixels(self, points: npt.ArrayLike) -> Floats:
        # As complex numbers, since numpy is slow along an axis of length two.
        places = np.ascontiguousarray(points, float).view(complex)
        return ((places - complex(*self.middle)).conj() * self.scale + complex(*self.size) / 2).view(float)

    def to_metres(self, pixels: npt.ArrayLike) -> Floats:
        return (np.asarray(pixels) - np.divide(self.size, 2)) / (self.scale, -self.scale) + self.middle

    def bounds(self, border: float = 0) -> tuple[float, float, float, float]:
        """West, south, east and north of the picture with a border of some pixels."""
        (west, south), (east, north) = self.to_metres(
            [(-border, self.size[1] + border), (self.size[0] + border, -border)]
        )
        return west, south, east, north

    def panned(self, dx: float, dy: float) -> "Camera":
        return replace(self, middle=(self.middle[0] - dx / self.scale, self.middle[1] + dy / self.scale))

    def zoomed(self, factor: float, about: npt.ArrayLike) -> "Camera":
        """The point under the pixel `about` stays there."""
        closer = replace(self, scale=float(np.clip(self.scale * factor, *_SCALES)))
        return closer.panned(*(np.asarray(about) - closer.to_pixels(self.to_metres(about))))
