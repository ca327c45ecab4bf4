"""Hughes' model on triangles: CPU time beside hughes2d, and its growth with the mesh. Needs the extra `benchmark`."""

import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import shapely

from crowdsim.base.arrays import Floats
from crowdsim.continuum.mesh.flow import MeshFlow
from crowdsim.continuum.mesh.meshing import mesh_world
from crowdsim.continuum.mesh.triangles import Mesh
from crowdsim.reproduce.meshes import CROWD, START, reference_flow, reference_room

_TIME_STEP, _STEPS = 0.02, 250  # the reference run, until t = 5
_PEER_AREA = 0.08  # the largest triangle for which hughes2d makes about 1,000
_SPACINGS = (0.1073, 0.034)  # about 10,000 and 100,000 triangles
_TIMED_STEPS = 25  # in each turn
_TURNS = 10


def in_turns(works: Sequence[Callable[[], object]], calls: int) -> Floats:
    """The mean CPU seconds of a call to each. They take turns, so that a slow spell of the machine hits all."""
    spent = np.zeros(len(works))
    for _ in range(_TURNS):
        for index, work in enumerate(works):
            began = time.process_time()
            for _ in range(calls):
                work()
            spent[index] += time.process_time() - began
    return spent / (_TURNS * calls)


def beside_hughes2d() -> None:
    """Both programs run on hughes2d's own triangles, from the same density."""
    import hughes2d

    domain = hughes2d.NonConvexDomain([[0, 0], [10, 0], [10, 5], [0, 5]])
    domain.add_exits([shapely.get_coordinates(item.shape).tolist() for item in reference_room().exits])
    theirs = hughes2d.Mesh()
    theirs.generate_mesh_from_domain(domain, _PEER_AREA)
    ours = Mesh(theirs.vertices, theirs.triangles, {"exits": np.array(theirs.edges)[theirs.exit_edges]})
    density = hughes2d.CellValueMap(theirs)
    density.values = (START * ours.share_in(CROWD)).tolist()
    flow = MeshFlow(ours, density.values, time_step=_TIME_STEP)
    options = {
        "model": "hughes",
        "save": False,
        "verbose": False,
        "lwrSolver": {"convexFlux": True, "method": "midVector"},
        "eikoSolver": {"method": "FMT", "constrained": True, "NarrowBandDepth": 2},
    }
    solver = hughes2d.PedestrianSolver(theirs, _TIME_STEP, initial_density=density, options=options)
    slow, fast = in_turns([solver.compute_step, flow.step], _STEPS // _TURNS)
    print(
        f"{len(ours):,} triangles: {1e3 * fast:.3f} ms a step, and {1e3 * slow:.1f} ms in hughes2d; "
        f"{slow / fast:.0f} times as fast"
    )
    their_mass = (np.array(solver.lwr_solver.densityt1) * ours.area).sum()
    print(f"Mass at t = {flow.time:g}: {flow.mass:.3f}, and {their_mass:.3f} in hughes2d")


def growth() -> None:
    flows = [reference_flow(spacing, None) for spacing in _SPACINGS]
    for flow in flows:
        flow.run_to(1)
    meshing = in_turns([partial(mesh_world, reference_room(), spacing=spacing) for spacing in _SPACINGS], 1)
    stepping = in_turns([flow.step for flow in flows], _TIMED_STEPS)
    figures = np.column_stack([[len(flow.mesh) for flow in flows], 1e3 * meshing, 1e3 * stepping])
    for row in figures:
        print("{:,.0f} triangles: {:.0f} ms to mesh, {:.2f} ms a step".format(*row))
    print("Growth: triangles {:.1f}, meshing {:.1f}, a step {:.1f} times".format(*figures[1] / figures[0]))


def main() -> None:
    reference_flow(1, None).step()  # loads the kernels
    beside_hughes2d()
    growth()


if __name__ == "__main__":
    main()
