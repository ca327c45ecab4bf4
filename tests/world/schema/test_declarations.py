"""A key is declared once, and everything that lists keys reads that declaration."""

import re
from importlib import import_module
from typing import Annotated

import pytest
import shapely

import crowdsim
from crowdsim.continuum import features
from crowdsim.continuum.features import Feature, review
from crowdsim.report import page
from crowdsim.runner.models import AGENTS, MODELS
from crowdsim.world import overrides
from crowdsim.world.schema import PLACED, Crowd, Door, World
from crowdsim.world.schema.declaration import Key, Range
from crowdsim.world.schema.keys import given_keys, keys_by_path, walk_keys
from crowdsim.world.schema.section import Number, Switch, Whole
from crowdsim.world.schema.values import Name

ROOM = {"geometry": {"walkable": shapely.box(0, 0, 8, 4)}, "exits": [{"shape": [[8, 1], [8, 3]]}]}
STAFF = {"name": "staff", "count": 3, "speed": 1}


class LaterCrowd(Crowd):
    haste: Annotated[Number, Key("A factor on speed.")] = 1.0
    girth: Annotated[Number | None, Key("How wide a body is.", "m", density="warn")] = None
    seats: Annotated[Whole | None, Key("How many are seated.", one_of="size")] = None
    route: Annotated[tuple[Name, ...], Key("Places to visit.")] = ()
    undeclared: Number = 0.0


class LaterDoor(Door):
    opaque: Annotated[Switch, Key("Whether it blocks sight.", density="warn")] = False


class LaterWorld(World):
    """A world with keys that nothing else has heard of."""

    crowds: Annotated[tuple[LaterCrowd, ...], Key("The people.", density="read")] = ()
    doors: Annotated[tuple[LaterDoor, ...], Key("Inner doors.")] = ()
    tide: Annotated[Number, Key("How high the water is.", "m")] = 0.0


@pytest.fixture
def later(monkeypatch):
    """Makes a `LaterWorld` from the further keys of its one crowd and of itself."""
    keys = {key.path: key for key in walk_keys(LaterWorld)}
    for module in (features, overrides, page):
        monkeypatch.setattr(module, "keys_by_path", lambda: keys)
    return lambda crowd, **others: LaterWorld(**ROOM, crowds=[STAFF | crowd], **others)


@pytest.fixture(params=[name for name in MODELS if name != AGENTS])
def honours(request):
    module, name = MODELS[request.param].split(":")
    return getattr(import_module(module), name).honours


def test_every_key_has_help_in_full_sentences():
    assert [key.path for key in walk_keys() if not re.fullmatch(r"[A-Z].+\.", key.help)] == []


def test_every_path_that_is_named_is_a_key(honours):
    named = {key.part_of for key in walk_keys() if key.part_of} | {path.split("=")[0] for path in honours}
    assert named <= keys_by_path().keys()


@pytest.mark.parametrize(
    ("path", "kind", "unit", "limits", "default"),
    [
        ("crowds.count", "integer", "persons", Range(0, 1_000_000), None),
        ("crowds.speed", "distribution", "m/s", Range(0.1, 10), {"normal": [1.34, 0.26]}),
        ("crowds.window", "pair of numbers", "s", Range(0, 86_400), None),
        ("geometry.obstacles", "list of shapes", "m", None, ()),
        ("vision.angle", "number", "degrees", Range(0, 360, includes_low=False), 170),
        ("continuum.two_crowds.flux", "choice", "", None, "godunov"),
        ("network.arcs", "list of tables", "", None, None),
    ],
)
def test_the_walk_gives_a_key_its_kind_unit_range_and_default(path, kind, unit, limits, default):
    key = keys_by_path()[path]
    assert (key.kind, key.unit, key.range, key.default) == (kind, unit, limits, default)


@pytest.mark.parametrize(
    "key",
    [key for key in walk_keys() if key.range and key.parent.startswith(("model", "vision", "continuum"))],
    ids=lambda key: key.path,
)
def test_the_stated_range_is_the_one_that_is_checked(key):
    low, high, includes_low = key.range
    for value in [low] * includes_low + [high] * (high is not None):
        crowdsim.load_world("corridor", overrides={key.path: value})
    for value in [low - 1e-6 * includes_low] + ([] if high is None else [high + 1e-6]):
        with pytest.raises(crowdsim.WorldError, match=key.path):
            crowdsim.load_world("corridor", overrides={key.path: value})


def test_the_lists_whose_items_have_a_floor_are_placed():
    assert set(PLACED) >= {"exits", "crowds", "lines", "doors", "zones", "signs"}
    assert not set(PLACED) & {"floors", "stairs", "events"}


def test_a_key_at_its_default_or_its_presets_value_is_not_given():
    world = World(
        **ROOM, crowds=[STAFF | {"delay": 0}], model={"preset": "design", "gamma": 1.913, "memory": 5}
    )
    paths = {given.key.path for given in given_keys(world)}
    assert {"crowds.speed", "model.preset", "model.memory"} <= paths
    assert not {"crowds.delay", "model.gamma", "vision"} & paths


def test_setting_a_new_key_replaces_those_that_it_excludes(later):
    document = {"crowds": [dict(STAFF)]}
    overrides.apply_override(document, "crowds.staff.seats", 5)
    assert document["crowds"] == [{"name": "staff", "speed": 1, "seats": 5}]


def test_a_new_list_that_is_left_out_has_no_items_to_set(later):
    with pytest.raises(crowdsim.WorldError, match="no item 0 among 0"):
        overrides.apply_override({"crowds": [dict(STAFF)]}, "crowds.0.route.0", "desk")


@pytest.mark.parametrize("name", ["haste", "undeclared"])
def test_every_density_model_refuses_a_new_key_by_name(later, honours, name):
    with pytest.raises(crowdsim.WorldError, match=f'cannot honour the {name} of crowd "staff"; remove that'):
        review(later({name: 2}), "m", honours)


def test_a_new_key_outside_any_list_is_refused_by_its_path(later, honours):
    with pytest.raises(crowdsim.WorldError, match="cannot honour tide;"):
        review(later({}, tide=2), "m", honours)


def test_every_density_model_warns_of_a_new_key_that_describes_individuals(later, honours):
    warnings = review(later({"girth": 0.5}), "m", honours)
    assert 'the model "m" does not use the girth of crowd "staff"' in warnings


def test_a_new_key_is_named_even_if_its_table_needs_no_mention(later):
    world = later({}, doors=[{"name": "gate", "shape": [[4, 0], [4, 4]], "opaque": True}])
    assert review(world, "m", {Feature.SPEED_LAW}) == ['the model "m" does not use the opaque of door "gate"']


def test_a_new_key_is_not_named_if_it_is_honoured_or_not_set(later):
    assert review(later({"haste": 2}), "m", {Feature.SPEED_LAW, "crowds.haste"}) == []
    assert review(later({"haste": 1}), "m", {Feature.SPEED_LAW}) == []


def test_a_report_states_the_keys_that_it_has_no_words_for(later):
    assert page.other_assumptions(later({"delay": 3})) == []
    assert page.other_assumptions(later({"girth": 0.5, "route": ["desk"]}, tide=2)) == [
        'The girth of crowd "staff" is 0.5 m. How wide a body is.',
        'The route of crowd "staff" is ["desk"]. Places to visit.',
        "The key tide is 2 m. How high the water is.",
    ]


def test_crowds_that_agree_share_a_sentence_of_the_report():
    crowds = [{"name": name, "count": 1, "speed_down": 0.7} for name in "ab"]
    (sentence,) = page.other_assumptions(World(**ROOM, crowds=crowds))
    assert sentence.startswith('The speed_down of crowd "a", "b" is 0.7 m/s.')
