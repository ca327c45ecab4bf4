"""The suite's report: one page with every test's set-up, expectation, result and pictures."""

from pathlib import Path

import numpy as np

from crowdsim.base.files import atomically
from crowdsim.rendering.pictures import trajectory_picture
from crowdsim.replay.reader import Replay
from crowdsim.report import figures
from crowdsim.report.page import templates
from crowdsim.verification.cases import Chart, Verdict
from crowdsim.verification.known_failures import KNOWN_FAILURES
from crowdsim.verification.running import REPORT, Outcome
from crowdsim.verification.summary import summary
from crowdsim.version import __version__

_WIDTH = 760  # pixels


def write_report(outcomes: list[Outcome], folder: Path, seeds: int, out_of: int) -> Path:
    tracks = {}
    for path in {outcome.replay for outcome in outcomes}:
        with Replay(path) as replay:
            tracks[path] = figures.png(trajectory_picture(replay, replay, _WIDTH, "target"))
    page = (
        templates("crowdsim.verification")
        .get_template("verification.html.jinja")
        .render(
            tests=[
                (outcome, tracks[outcome.replay], [_plot(chart) for chart in outcome.finding.charts])
                for outcome in outcomes
            ],
            summary=summary({outcome.case: outcome.verdict for outcome in outcomes}),
            passes=sum(outcome.verdict is Verdict.PASSES for outcome in outcomes),
            fails=Verdict.FAILS,
            known_failures=KNOWN_FAILURES,
            out_of=out_of,
            seeds=seeds,
            version=__version__,
        )
    )
    with atomically(folder / REPORT, overwrite=True) as draft:
        draft.write_text(page, encoding="utf-8")
    return folder / REPORT


def _plot(chart: Chart) -> str:
    pictures: list[str] = []
    with figures.chart(pictures, 4.8, 3.1) as axes:
        for series in chart.series:
            x, y = np.asarray(series.x), np.asarray(series.y)
            if series.upper is None:
                axes.plot(x, y, series.style, ms=4, label=series.label)
            else:
                axes.fill_between(x, y, np.asarray(series.upper), color="#d5dbe5", lw=0, label=series.label)
        bottom, top = min(axes.dataLim.ymin, 0), axes.dataLim.ymax
        axes.set(xlabel=chart.x_label, ylabel=chart.y_label, ylim=(bottom, 1.06 * top if top > 0 else None))
        axes.legend()
    return pictures[0]
