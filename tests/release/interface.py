"""The whole public interface, and the stored list of each release's."""

import json
import tempfile
from collections.abc import Iterable
from pathlib import Path

import crowdsim
from tests.release import usage
from tests.release.describing import (
    Description,
    describe_command,
    describe_name,
    describe_object,
    describe_table,
)
from tests.release.manual import MISSING, exported_names, resolve, shown_names

LISTS = Path(__file__).parent / "interfaces"
Interface = dict[str, Description]  # by part


def describe_names(names: Iterable[str]) -> Description:
    """Those of the dotted names that exist, and which of the classes among them derive from which."""
    things = {name: thing for name in sorted(names) if (thing := resolve(name)) is not MISSING}
    classes = {name: thing for name, thing in things.items() if isinstance(thing, type)}
    found: Description = {}
    for name, thing in things.items():
        found |= describe_name(name, thing)
    for name, kind in classes.items():
        others = classes | {"Exception": Exception}
        if bases := [other for other, base in others.items() if base is not kind and issubclass(kind, base)]:
            found[name]["is"] = bases
    return found


def _describe_density_models() -> Description:
    """What all their simulations share, and the further options that `run` and `simulate` pass to each."""
    simulations = usage.density_simulations()
    first, *others = (describe_object("simulate()", simulation) for simulation in simulations.values())
    found = {name: facts for name, facts in first.items() if all(name in other for other in others)}
    for model, simulation in simulations.items():
        name = f"simulate(model={model!r})"
        found[name] = describe_name(name, type(simulation))[name]
    return found


def describe_interface(names: Iterable[str]) -> Interface:
    """The interface of the crowdsim that is imported, with these dotted names besides those it exports."""
    with tempfile.TemporaryDirectory() as folder:
        outputs, objects = usage.outputs(Path(folder)), Description()
        for name, instance in usage.returned_objects(Path(folder)):
            objects |= describe_object(name, instance)
    objects |= _describe_density_models()
    bundled = {"world": crowdsim.bundled_worlds(), "replay": crowdsim.bundled_replays()}
    return {
        "exported": {name: {} for name in exported_names()},
        "names": describe_names({*names, *exported_names()}),
        "objects": objects,
        "world": describe_table("world", crowdsim.World),
        "bundled": {f"{kind} {name}": {} for kind, files in bundled.items() for name in files},
        "commands": describe_command("crowdsim", usage.program()),
        "outputs": outputs,
    }


def stored_interfaces() -> dict[str, Interface]:
    """By version."""
    return {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in sorted(LISTS.glob("*.json"))}


def store_interface(*, overwrite: bool) -> Path:
    """Writes the list of the crowdsim that is imported, with a line for each name."""
    path = LISTS / f"{crowdsim.__version__}.json"
    if path.exists() and not overwrite:
        raise crowdsim.CrowdsimError(
            f"{path} exists; raise the version, or add --force if {crowdsim.__version__} is not yet released"
        )
    shown = shown_names(Path(crowdsim.__file__).parents[1])
    if unknown := sorted(name for name in shown if resolve(name) is MISSING):
        raise crowdsim.CrowdsimError(
            f"the manual shows {unknown[0]}, which does not exist; correct the manual"
        )
    parts = [
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(entries[name])}" for name in sorted(entries))
        + "\n}"
        for part, entries in describe_interface(shown).items()
    ]
    path.write_text("{\n" + ",\n".join(parts) + "\n}\n", encoding="utf-8", newline="\n")
    return path
