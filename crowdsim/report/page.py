"""Filling the report's template. It escapes every value."""

from collections.abc import Callable
from typing import Any

import jinja2
import numpy as np

from crowdsim.base.files import atomically
from crowdsim.base.wording import place
from crowdsim.report import figures
from crowdsim.runner.models import AGENTS
from crowdsim.study import statistics
from crowdsim.study.results import Findings, Study
from crowdsim.study.tasks import CONGESTED, MAP_INTERVAL
from crowdsim.world.description import check
from crowdsim.world.geometry.sheet import unfold

_MOST_IN_DETAIL = 40  # variants
_MOST_TROUBLES = 50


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
        "plan": picture if first_shown == found.label else None,
        "same_plan_as": first_shown,
        "charts": figures.curve_and_histogram(found),
        "maps": figures.maps(found),
        "worst": worst,
        "replays": {role: path.relative_to(study.folder).as_posix() for role, path in found.replays.items()},
    }
