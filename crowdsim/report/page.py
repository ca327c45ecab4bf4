"""Filling the report's template. It escapes every value."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import jinja2
import numpy as np

from crowdsim.base.files import atomically
from crowdsim.base.wording import brief, place
from crowdsim.report import figures
from crowdsim.runner.models import AGENTS
from crowdsim.study import statistics
from crowdsim.study.results import Findings, Study
from crowdsim.study.tasks import CONGESTED, MAP_INTERVAL
from crowdsim.world.description import check
from crowdsim.world.geometry.sheet import unfold
from crowdsim.world.schema import World
from crowdsim.world.schema.distribution import Distribution
from crowdsim.world.schema.keys import given_keys, keys_by_path

_MOST_IN_DETAIL = 40  # variants
_MOST_TROUBLES = 50

# The keys of each table that the plan shows or the template has words for. Assumptions lists any other that is set.
_SHOWN = {
    "": "format description",
    "geometry": "walkable obstacles furniture",
    "floors": "walkable obstacles furniture",
    "stairs": "lower upper bottom top max_flow core kind",
    "lifts": "doors discharge capacity speed acceleration door_time",
    "exits": "shape max_flow",
    "crowds": "area count density positions rate window speed delay exits finds",
    "lines": "shape",
    "events": "time close open announce",
    "doors": "shape",
    "zones": "shape speed_factor sight start end",
    "signs": "exit position",
    "vision": "range angle hidden_density",
}
_SHOWN_OF_EVERY_ITEM = ("name", "floor")
_SETTINGS = ("model", "continuum", "network")  # these tables describe the method, not the scenario


def templates(*packages: str) -> jinja2.Environment:
    """Finds templates here and in the given packages, and escapes every value."""
    loaders = [jinja2.PackageLoader(name, ".") for name in ("crowdsim.report", *packages)]
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders), autoescape=True, undefined=jinja2.StrictUndefined
    )


def write_report(study: Study, report: Callable[[int], None]) -> None:
    """Writes `report.html`. `report` is told how many variants have been drawn."""
    environment = templates()
    environment.filters |= {"figure": statistics.in_words}
    sections, plans = [], dict[str, str]()
    for done, found in enumerate(study.variants[:_MOST_IN_DETAIL]):
        report(done)
        sections.append(_section(found, study, plans))
    charts = {
        "sweeps": figures.sweeps(study),
        "differences": figures.differences(study.variants[1:_MOST_IN_DETAIL]),
    }
    page = environment.get_template("report.html.jinja").render(
        study=study,
        title=" and ".join(dict.fromkeys(found.variant.world.name for found in study.variants)),
        presets=sorted(
            {found.variant.world.model.preset for found in study.variants if found.variant.model == AGENTS}
        ),
        models=list(dict.fromkeys(found.variant.model for found in study.variants)),
        sections=sections,
        statistics=statistics,
        congested=CONGESTED,
        map_interval=MAP_INTERVAL,
        most_troubles=_MOST_TROUBLES,
        **charts,
    )
    with atomically(study.folder / "report.html", overwrite=True) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")


def other_assumptions(world: World) -> list[str]:
    """Sentences for each key that is set and that the report shows nowhere else. Items that agree share one."""
    items: dict[tuple[str, str], list[tuple[str, ...]]] = defaultdict(list)
    for key, value, item in given_keys(world):
        is_shown = key.name in (*_SHOWN_OF_EVERY_ITEM, *_SHOWN.get(key.parent, "").split())
        if not (is_shown or key.table or key.path.partition(".")[0] in _SETTINGS):
            items[key.path, _in_words(value)].append(item)
    sentences = []
    for (path, words), owners in items.items():
        key, subject = keys_by_path()[path], f"The key {path}"
        if owners[0]:
            subject = f"The {key.name} of {owners[0][0]} {', '.join(brief(name) for _, name in owners)}"
        sentences.append(f"{subject} is {words} {key.unit}".rstrip() + f". {key.help.replace('`', '')}")
    return sentences


def _in_words(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_in_words, value))}]"
    if isinstance(value, float):
        return f"{value:g}"
    return str(value) if isinstance(value, Distribution | dict) else brief(value)


def _section(found: Findings, study: Study, plans: dict[str, str]) -> dict[str, Any]:
    """`plans` gathers the label under which each distinct picture was first shown."""
    picture = figures.plan(found, next(iter(found.times), 0))
    worst = None
    if found.maps is not None:
        row, column = np.unravel_index(found.maps[1].argmax(), found.maps[1].shape)
        x, y = np.array(found.map_grid["origin"]) + np.array([column, row]) * found.map_grid["spacing"]
        with unfold(found.variant.world).places():
            worst = {"peak": found.maps[0].max(), "time": found.maps[1].max(), "place": place(x, y)}
    first_shown = plans.setdefault(picture, found.label)
    return {
        "found": found,
        "world": found.variant.world,
        "about": check(found.variant.world),
        "other_assumptions": other_assumptions(found.variant.world),
        "plan": picture if first_shown == found.label else None,
        "same_plan_as": first_shown,
        "charts": figures.curve_and_histogram(found),
        "maps": figures.maps(found),
        "worst": worst,
        "replays": {role: path.relative_to(study.folder).as_posix() for role, path in found.replays.items()},
    }
