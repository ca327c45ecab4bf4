"""The worlds of a study: every given world at every combination of swept values."""

import itertools
import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from crowdsim.base.errors import StudyError, WorldError
from crowdsim.base.wording import brief
from crowdsim.runner.models import AGENTS, check_model, simulate
from crowdsim.world.description import check
from crowdsim.world.geometry.layout import missing_parts
from crowdsim.world.overrides import parse_setting
from crowdsim.world.reading import load_world, with_overrides
from crowdsim.world.schema import World
from crowdsim.world.schema.values import NO_FILES
from crowdsim.world.writing import to_document

MAX_VARIANTS = 1000
Source = str | os.PathLike[str] | World


@dataclass(frozen=True)
class Variant:
    label: str
    source: str  # which of the study's worlds it is
    settings: dict[str, Any]  # the swept values; infinity is "inf"
    document: str  # the whole world as JSON, which names no file
    warnings: list[str]
    model: str = AGENTS

    @cached_property
    def world(self) -> World:
        return world_of(self.document)


def world_of(document: str) -> World:
    return World.model_validate(json.loads(document), context=NO_FILES)


def parse_sweeps(options: Sequence[str]) -> dict[str, list[Any]]:
    """Reads `KEY=A,B,C` options. A comma inside brackets or quotes does not split."""
    sweeps: dict[str, list[Any]] = {}
    for option in options:
        key, equals, text = option.partition("=")
        values, depth, quote = [""], 0, ""
        for before, letter in zip(f" {text}", text, strict=False):
            if quote:
                quote = "" if letter == quote and before != "\\" else quote
            elif letter in "\"'" and not before.isalnum():
                quote = letter
            depth += 0 if quote else (letter in "([{") - (letter in ")]}")
            if letter == "," and not depth and not quote:
                values.append("")
            else:
                values[-1] += letter
        if not (equals and key.strip()) or depth or quote or not all(value.strip() for value in values):
            raise StudyError(
                f'--sweep "{option}" is not KEY=A,B,C; write it like --sweep vision.range=2,5,12'
            )
        if key.strip() in sweeps:
            raise StudyError(f"{key.strip()} is swept twice; give all its values in one --sweep")
        sweeps[key.strip()] = [parse_setting(f"{key}={value}")[1] for value in values]
    return sweeps


def plan_variants(
    sources: Sequence[Source],
    sweeps: Mapping[str, Sequence[Any]],
    overrides: Mapping[str, Any],
    models: Sequence[str] = (AGENTS,),
) -> list[Variant]:
    """Raises `WorldError` for any variant that cannot run, before any has started."""
    sweeps = {key: _values_of(key, values) for key, values in sweeps.items()}
    if both := sweeps.keys() & overrides.keys():
        raise StudyError(f"{min(both)} is both set and swept; keep one of them")
    for model in models:
        check_model(model)
    if len(set(models)) < len(models) or (len(models) > 1 and "model" in sweeps):
        raise StudyError("a model is given twice, or model is swept as well; give each once with --model")
    count = len(sources) * len(models) * math.prod(map(len, sweeps.values()))
    if not 1 <= count <= MAX_VARIANTS:
        raise StudyError(f"that makes {count:,} variants; give from 1 to {MAX_VARIANTS:,}")
    names = [s.name if isinstance(s, World) else Path(s).stem for s in sources]
    names = [f"{name} ({index + 1})" if names.count(name) > 1 else name for index, name in enumerate(names)]
    variants = []
    for (source, name), model, *values in itertools.product(
        zip(sources, names, strict=True), models, *sweeps.values()
    ):
        settings = dict(zip(sweeps, values, strict=True))
        keys = {**overrides, **settings}
        settings = {"model": model} | settings if len(models) > 1 else settings
        words = [f"{key} = {brief(value)}" for key, value in settings.items()]
        try:
            if isinstance(source, World):
                world = with_overrides(to_document(source), keys, source.source)
            else:
                world = load_world(source, overrides=keys)
            found = check(world)
            if not world.exits or not world.crowds:
                raise WorldError(f"{world.source}: {missing_parts(world, found.people)[0]}")
            warnings = found.warnings if model == AGENTS else simulate(world, model).result().warnings
        except WorldError as error:
            raise WorldError(f"with {' and '.join(words)}, {error}" if words else str(error)) from None
        label = ", ".join([name] * (len(sources) > 1 or not words) + words)
        document = json.dumps(to_document(world, complete=True))
        variants.append(Variant(label, name, _storable(settings), document, warnings, model))
    labels = {(variant.source, variant.model, variant.document): variant.label for variant in variants}
    for variant in variants:
        if (twin := labels[variant.source, variant.model, variant.document]) != variant.label:
            raise StudyError(
                f'"{variant.label}" and "{twin}" are the same world, because one key '
                "replaces another; sweep or set only one of them"
            )
    return variants


def _values_of(key: str, given: Sequence[Any]) -> list[Any]:
    if isinstance(given, str) or not hasattr(given, "__iter__"):
        raise StudyError(f"the sweep of {key} is {brief(given)}; give a list of values")
    values = [value.tolist() if isinstance(value, np.generic | np.ndarray) else value for value in given]
    if len(values) <= MAX_VARIANTS and any(value in values[:index] for index, value in enumerate(values)):
        raise StudyError(f"the sweep of {key} has a value twice; give each once")
    return values


def _storable(settings: dict[str, Any]) -> dict[str, Any]:
    return json.loads(json.dumps(settings, default=str), parse_constant=lambda word: str(float(word)))
