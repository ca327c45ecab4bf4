"""The suite's report: one page with every test's set-up, expectation, result and pictures."""

from pathlib import Path

import numpy as np

from crowdsim.files import atomically
from crowdsim.replay.reader import Replay
from crowdsim.verification.cases import Finding
from crowdsim.verification.running import REPORT, Outcome
from crowdsim.version import __version__
from crowdsim.viewer.pictures import trajectory_picture
from crowdsim.viewer.report import figures
from crowdsim.viewer.report.page import templates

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
            tests=[(outcome, tracks[outcome.replay], _plot(outcome.finding)) for outcome in outcomes],
            passed=sum(outcome.finding.passed for outcome in outcomes),
            out_of=out_of,
            seeds=seeds,
            version=__version__,
        )
    )
    with atomically(folder / REPORT, overwrite=True) as draft:
        draft.write_text(page, encoding="utf-8")
    return folder / REPORT


def _plot(finding: Finding) -> list[str]:
    charts: list[str] = []
    if finding.series:
        with figures.chart(charts, 4.8, 3.1) as axes:
            for series in finding.series:
                x, y = np.asarray(series.x), np.asarray(series.y)
                if series.upper is None:
                    axes.plot(x, y, series.style, ms=4, label=series.label)
                else:
                    axes.fill_between(
                        x, y, np.asarray(series.upper), color="#d5dbe5", lw=0, label=series.label
                    )
            axes.set(xlabel=finding.axes[0], ylabel=finding.axes[1], ylim=(min(axes.dataLim.ymin, 0), None))
            axes.legend()
    return charts
