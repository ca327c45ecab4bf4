"""A program written against any release works today."""

import json

import pytest

from tests.release.compatibility import breaking_changes
from tests.release.interface import describe_interface, stored_interfaces
from tests.release.manual import names_on

RELEASES = stored_interfaces()


@pytest.fixture(scope="module")
def today():
    # The lists also hold the members of classes, which are found through their class.
    names = {
        name
        for interface in RELEASES.values()
        for name, facts in interface["names"].items()
        if "[" not in name and not facts.get("use") and not name.endswith("__")
    }
    return json.loads(json.dumps(describe_interface(names)))


def test_nothing_that_was_released_is_gone_or_changed(today):
    changes = [
        f"{version}, {part}, {change}"
        for version, interface in RELEASES.items()
        for part, released in interface.items()
        for change in breaking_changes(released, today[part])
    ]
    assert not changes, "\n".join(changes)


@pytest.mark.parametrize(
    ("part", "name"),
    [
        ("exported", "crowdsim.continuum.graph_of"),
        ("names", "crowdsim.World.changed"),
        ("names", "crowdsim.continuum.sight.corridor.Corridor"),
        ("names", "crowdsim.continuum.viscous.stationary.stationary_density"),
        ("objects", "check().exit_widths"),
        ("objects", "Replay().frame_rate"),
        ("objects", "Simulation().insight().costs"),
        ("objects", "Study.variants[].mean.low"),
        ("world", "world.continuum.viscous"),
        ("bundled", "replay office"),
        ("commands", "crowdsim import"),
        ("outputs", "run --json['time_95']"),
        ("outputs", "file study/summary.json['variants'][]['paired_difference']['pairs']"),
        ("outputs", "file study/runs.csv"),
    ],
)
def test_the_first_list_would_notice_the_loss_of(part, name):
    released = RELEASES["0.1.0"][part]
    rest = {other: facts for other, facts in released.items() if other != name}
    assert breaking_changes(released, rest) == [f"{name}: it is gone"]


def test_a_page_shows_its_imports_its_dotted_names_and_what_its_tables_name_within_them():
    page = (
        "See `crowdsim.run(world)`, crowdsim/replay and `world.layout`.\n"
        "```python\nfrom crowdsim.continuum.viscous.box import solve as go\nfrom math import pi\n```\n"
        "| `radial.characteristics` | `viscosity` | `np` |\n"
    )
    inner = ["box", "box.solve", "radial.characteristics"]
    assert names_on(page) == {"crowdsim.run", *(f"crowdsim.continuum.viscous.{name}" for name in inner)}
