"""A short use of all of crowdsim, which shows the objects that it returns and the outputs that it writes.

The stored lists name what happens here, down to the exits' names. Add to it, and change nothing.
"""

import csv
import io
import json
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import typer

import crowdsim
from crowdsim import continuum
from crowdsim.cli.program import app
from tests.release.describing import Description, describe_json

PLAN = "POLYGON ((0 0, 6 0, 6 3, 0 3, 0 0))"
DOOR = "LINESTRING (6 1, 6 2)"
DENSITY_MODELS = ("lwr", "hughes", "nonlocal", "network", "viscous", "two-crowds")


def program() -> Any:
    return typer.main.get_command(app)


def _room() -> crowdsim.World:
    return crowdsim.World(
        geometry={"walkable": PLAN},
        exits=[{"name": "door", "shape": DOOR}],
        crowds=[
            {"name": "front", "count": 2, "area": shapely.box(3, 0, 5, 3), "speed": 1.2},
            {"name": "back", "count": 2, "area": shapely.box(1, 0, 3, 3), "speed": 1.2},
        ],
        lines=[{"name": "middle", "shape": "LINESTRING (3 0, 3 3)"}],
        zones=[{"name": "hall", "shape": PLAN, "speed_factor": 0.9}],
    )


def _house() -> crowdsim.World:
    end = "LINESTRING (0 1, 0 2)"
    stair = {"name": "flight", "upper": "upper", "bottom": end, "top": end, "length": 6}
    return _room().changed(floors=[{"name": "upper", "height": 3, "walkable": PLAN}], stairs=[stair])


def outputs(folder: Path) -> Description:
    """Runs the commands in a folder, and describes the JSON, the CSV columns and the files that they give."""
    room, house, plan = folder / "room.toml", folder / "house.toml", folder / "plan.wkt"
    crowdsim.save_world(_room(), room)
    crowdsim.save_world(_house(), house)
    plan.write_text(PLAN)
    study = ["--runs", 2, "--workers", 1, "--sweep", "crowds.back.speed=1.2,0.1", "--until", 10]
    commands: dict[str, list[object]] = {
        "run": [house, "--record", folder / "agents.replay"],
        "check": [house],
        "import": [plan, "-o", folder / "plan.toml", "--exit", DOOR, "--people", 2],
        "import --layers": [plan],
        "batch": [house, "--out", folder / "study", *study],
        "compare": [room, "--out", folder / "comparison", "--model", "agents", "--model", "network"],
        **{f"run --model {model}": [room, "--until", 0.1] for model in DENSITY_MODELS},
    }
    found: Description = {}
    for words, arguments in commands.items():
        found |= describe_json(f"{words} --json", json.loads(_run(*words.split(), *arguments, "--json")))
    _run("export", folder / "agents.replay", folder / "people.csv")
    _run("export", folder / "comparison/network.replay", folder / "density.csv")
    _run("reproduce", "anisotropy-profiles", "--out", folder / "figures")
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        name = f"file {path.relative_to(folder).as_posix()}"
        found[name] = {}
        if path.suffix == ".json":
            found |= describe_json(name, json.loads(path.read_text(encoding="utf-8")))
        elif path.suffix == ".csv":
            found[name] = {"columns": next(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))}
    with crowdsim.Replay(folder / "agents.replay") as replay:
        return found | describe_json("Replay().summary", replay.summary)


def _run(*arguments: object) -> str:
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()):
        program().main(list(map(str, arguments)), standalone_mode=False)
    return printed.getvalue()


def returned_objects(folder: Path) -> Iterator[tuple[str, Any]]:
    """Objects by the calls that give them. The folder has been filled by `outputs`."""
    world = _room()
    yield "check()", crowdsim.check(world)
    yield "run()", crowdsim.run(world, until=0.1)
    yield "Crowd().speed", world.crowds[0].speed
    simulation = crowdsim.Simulation(world)
    simulation.step()
    yield "Simulation()", simulation
    yield "Simulation().frame()", simulation.frame()
    yield "Simulation().insight()", simulation.insight(0)
    yield "Recorder()", crowdsim.Recorder(folder / "unused.replay")
    with crowdsim.Replay(folder / "agents.replay") as replay:
        yield "Replay()", replay
        yield "take_over()", crowdsim.take_over(replay, 0)
    imported = crowdsim.import_plan(folder / "plan.wkt", exit_shapes=[DOOR])
    yield "import_plan()", imported
    yield "import_plan()[1]", imported[1]
    yield "import_plan()[1].layers[]", imported[1].layers[0]
    study = crowdsim.load_study(folder / "study")
    yield "load_study()", study
    yield "Study.variants[]", study.variants[0]
    yield "Study.variants[].variant", study.variants[0].variant
    yield "Study.variants[].mean", study.variants[0].mean
    yield "compare()", crowdsim.compare(world, folder / "compared", models=["agents"], until=0.1)
    yield from _density_objects(world)


def _density_objects(world: crowdsim.World) -> Iterator[tuple[str, Any]]:
    from crowdsim.continuum.sight.corridor import Corridor
    from crowdsim.continuum.viscous.box import Inflow, solve
    from crowdsim.continuum.viscous.radial import characteristics

    flowing = continuum.simulate(world, "hughes")
    yield "simulate().frame()", flowing.frame()
    yield "simulate().frame().cells", flowing.frame().cells
    yield "simulate().result()", flowing.result()
    yield "simulate().result().history", flowing.result().history
    mesh = continuum.mesh_world(world, spacing=1)
    yield "mesh_world()", mesh
    yield "MeshFlow()", continuum.MeshFlow(mesh, np.zeros(len(mesh)), "hughes")
    nodes = [{"name": "back", "position": [0, 0]}, {"name": "front", "position": [1, 0], "exit": "door"}]
    network = crowdsim.Network(nodes=nodes, arcs=[{"ends": ["back", "front"], "width": 1}])
    graph = continuum.graph_of(network, spacing=0.25)
    yield "graph_of()", graph
    yield "NetworkFlow()", continuum.NetworkFlow(graph, np.zeros(len(graph.points)))
    yield "nash_equilibria()", continuum.nash_equilibria((1, 0), (-1, 0), 1, 1, 0.1)
    x = (np.arange(20) + 0.5) / 20
    model = crowdsim.Model(preset="particles", speed_law="linear", min_speed_fraction=0)
    corridor = Corridor(model, crowdsim.Vision(range=4, angle=360), spacing=0.5, speed=1)
    yield "Corridor()", corridor
    yield "Corridor().evolve()", corridor.evolve(x, times=[0, 0.1])
    yield "solve()", solve(x / 4, [0.01], spacing=0.05, viscosity=0.1, west=Inflow(current=0.1), east="exit")
    yield "characteristics()", characteristics(lambda r: 0.4 * r, x, [1], dimension=2)


def density_simulations() -> dict[str, Any]:
    """By model."""
    return {model: continuum.simulate(_room(), model) for model in DENSITY_MODELS}
