"""Step 1, density: finding people on the grid, and spreading their mass over it."""

from crowdsim.agents.rules import Rules
from crowdsim.agents.state import DEPARTING, Bodies
from crowdsim.base.arrays import Ints, unsigned
from crowdsim.fields.density import Support, new_density, spread_mass
from crowdsim.fields.grid import corners, nearest_in_sight
from crowdsim.fields.site import Site, Terrain
from crowdsim.fields.walls import clearance
from crowdsim.kernels.compiling import kernel
from crowdsim.kernels.threads import ThreadPool

_PEOPLE_PER_THREAD = 2400  # with fewer, waking a thread takes longer than the work


class CrowdDensity:
    def __init__(self, site: Site, rules: Rules, pool: ThreadPool) -> None:
        self.field = new_density(site.support, rules.smoothing, rules.look_ahead + site.terrain.grid.spacing)
        self._site, self._pool = site, pool
        self._unspread: tuple[Ints, Bodies] | None = None

    def measure(self, present: Ints, bodies: Bodies) -> None:
        """Finds everyone on the grid. `spread` finishes the work, so that it can run beside another job."""
        self._pool.share(
            lambda _, first, last: self.locate(present[first:last], bodies),
            len(present),
            least=_PEOPLE_PER_THREAD,
        )
        self._unspread = unsigned(present), bodies

    def locate(self, who: Ints, bodies: Bodies) -> None:
        locate(unsigned(who), bodies, self._site.terrain, self._site.support)

    def spread(self) -> None:
        """Brings `field` up to date with the last `measure`, unless it is already."""
        if self._unspread is not None:
            (who, bodies), self._unspread = self._unspread, None
            spread_mass(self.field, who, bodies.support_nodes, bodies.support_weights)


@kernel
def locate(who: Ints, bodies: Bodies, terrain: Terrain, support: Support) -> None:
    """Finds where people stand on both grids. Someone with no node in sight keeps their last one."""
    for person in who:
        x, y = bodies.position[person, 0], bodies.position[person, 1]
        room = bodies.room[person] = clearance(terrain.walls, x, y, True)
        nodes, weights = bodies.nodes[person], bodies.weights[person]
        support_nodes, support_weights = bodies.support_nodes[person], bodies.support_weights[person]
        if bodies.stage[person] != DEPARTING:
            node = corners(terrain.grid, terrain.walls, x, y, room, nodes, weights)
            if node < 0:
                node = nearest_in_sight(terrain.grid, terrain.walls, x, y)
                node = node if node >= 0 else bodies.node[person]
                for corner in range(4):
                    nodes[corner], weights[corner] = node, 0.25
            bodies.node[person] = node
            if room > 1.5 * support.grid.spacing:
                for corner in range(4):
                    support_nodes[corner], support_weights[corner] = (
                        terrain.support_node[nodes[corner]],
                        weights[corner],
                    )
                continue
        if corners(support.grid, support.walls, x, y, room, support_nodes, support_weights) < 0:
            for corner in range(4):
                support_nodes[corner], support_weights[corner] = (
                    terrain.support_node[bodies.node[person]],
                    0.25,
                )
