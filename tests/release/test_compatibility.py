"""The guard of the interface passes additions, and fails on each kind of change that breaks a program."""

from collections import namedtuple
from types import SimpleNamespace
from typing import Annotated, Literal

import pytest
import typer
from pydantic import create_model

from tests.release.compatibility import breaking_changes
from tests.release.describing import (
    describe_command,
    describe_json,
    describe_name,
    describe_object,
    describe_table,
)


def changes(describe, old, new):
    return [
        change.removeprefix("it: ") for change in breaking_changes(describe("it", old), describe("it", new))
    ]


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (lambda world, seed=0, *, until=None, **options: 0, []),
        (lambda world=None, seed=0.0, until=None, *, extra=1, **keys: 0, []),
        (lambda world, *, until=None, **options: 0, ["seed is gone, renamed or moved"]),
        (lambda world, number=0, *, until=None, **options: 0, ["seed is gone, renamed or moved"]),
        (lambda world, extra=1, seed=0, *, until=None, **options: 0, ["seed is gone, renamed or moved"]),
        (lambda world, *, seed=0, until=None, **options: 0, ["seed is gone, renamed or moved"]),
        (lambda world, seed=0, *, end=None, **options: 0, ["until is gone, renamed or moved"]),
        (lambda world, seed=0, *, until=None: 0, ["options is gone, renamed or moved"]),
        (lambda world, seed=0, *, until=None, extra, **options: 0, ["extra is new and required"]),
        (lambda world, seed, *, until=None, **options: 0, ["seed has become required"]),
        (lambda world, seed=1, *, until=None, **options: 0, ["the default of seed was 0, and is 1"]),
        (
            lambda world, /, seed=0, *, until=None, **options: 0,
            ["world is gone, renamed or moved", "world is new and required"],
        ),
        (3, ["it can no longer be called"]),
    ],
)
def test_a_function_may_only_gain_optional_parameters(new, expected):
    assert changes(describe_name, lambda world, seed=0, *, until=None, **options: 0, new) == expected


def kind(name="Run", module="crowdsim.old", **members):
    return type(name, (), {"__module__": module, "__init__": lambda self: None, **members})


MEMBERS = {"time": property(lambda self: 0), "step": lambda self, count=1: 0, "__len__": lambda self: 0}


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (kind("Renamed", "crowdsim.moved", **MEMBERS, extra=1), []),
        (kind(**MEMBERS | {"time": 0}), []),
        (kind(**MEMBERS | {"time": lambda self: 0}), ["it.time: its use was read, and is call"]),
        (kind(**MEMBERS | {"step": lambda self, count: 0}), ["it.step: count has become required"]),
        (kind(time=0), ["it.__len__: it is gone", "it.step: it is gone"]),
    ],
)
def test_a_class_may_move_but_keeps_its_members(new, expected):
    assert sorted(changes(describe_name, kind(**MEMBERS), new)) == expected


def test_an_object_keeps_its_public_attributes():
    old, new = SimpleNamespace(seed=0, steps=0, _cache=0), SimpleNamespace(seed=0, count=0)
    assert changes(describe_object, old, new) == ["it.steps: it is gone"]


def test_a_tuple_keeps_its_order_and_its_length():
    old, new = namedtuple("Pair", "low high")(0, 1), namedtuple("Pair", "high low")(1, 0)
    assert changes(describe_object, old, new) == ["its items were ['low', 'high'], and are ['high', 'low']"]
    assert changes(describe_object, (0, 1), (0, 1, 2)) == ["its length was 2, and is 3"]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"law": (Literal["a", "b", "c"], "a"), "extra": (int, 0)}, []),
        ({"law": (Literal["a"], "a")}, ["it.table: law no longer takes 'b'"]),
        ({"rule": (Literal["a", "b"], "a")}, ["it.table: law is gone, renamed or moved"]),
        ({"law": (str, "a"), "extra": (int, ...)}, ["it.table: extra is new and required"]),
    ],
)
def test_a_world_keeps_its_keys_and_their_choices(keys, expected):
    def world(keys):
        return create_model("World", table=(tuple[create_model("Table", **keys), ...], ()))

    assert changes(describe_table, world({"law": (Literal["a", "b"], "a")}), world(keys)) == expected


def command(*flags, annotation=list[str] | None, default=None):
    def run(world: str, value: Annotated[annotation, typer.Option(*flags)] = default): ...

    app = typer.Typer(add_completion=False)
    app.command()(run)
    return typer.main.get_command(app)


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (command("--set", "-s", "--with"), []),
        (command("--set"), ["--set is gone, renamed or moved"]),
        (command("--set", "-s", annotation=str | None), ["--set can no longer be repeated"]),
        (command("--set", "-s", default=...), ["--set has become required"]),
        (
            command("--set", "-s", annotation=bool | None),
            ["--set took a value, and takes nothing", "--set can no longer be repeated"],
        ),
    ],
)
def test_a_flag_keeps_its_spellings_and_what_it_takes(new, expected):
    assert changes(describe_command, command("--set", "-s"), new) == expected


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        ({"runs": [{"time": 2, "seed": 0}], "extra": 1}, []),
        ({"runs": [{"seconds": 1.5}]}, ["it['runs'][]['time']: it is gone"]),
        ({"runs": [{"time": "1.5"}]}, ["it['runs'][]['time']: its type was number, and is text"]),
    ],
)
def test_json_keeps_its_keys_and_their_types(new, expected):
    assert changes(describe_json, {"runs": [{"time": 1.5}, {"time": None}]}, new) == expected


@pytest.mark.parametrize(("columns", "count"), [("xy", 0), ("xzy", 0), ("x", 1), ("yx", 1)])
def test_a_table_keeps_its_columns_in_their_order(columns, count):
    assert len(changes(lambda name, names: {name: {"columns": list(names)}}, "xy", columns)) == count
