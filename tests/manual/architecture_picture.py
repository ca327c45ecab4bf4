"""The diagram of the packages, drawn from the import contracts so that it cannot differ from them."""

import itertools
import tomllib
from pathlib import Path

from matplotlib.figure import Figure

PROJECT = Path(__file__).parents[2]
STAGES = {
    "perception": "1. Density\n2. Speed and cost\n3. Vision",
    "planning": "4. Potential\n5. Conviction",
    "motion": "6. Consensus\n7. Motion",
    "vertical": "Stairs and lifts",
}
INK, PLAIN, MARKED = "#24303f", "#eef1f6", "#cfe3f7"


def rows_of(container):
    """The rows of a package's contract, from the top down."""
    contracts = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))["tool"][
        "importlinter"
    ]
    (layers,) = (item["layers"] for item in contracts["contracts"] if item["containers"] == [container])
    return [row.split(" | ") for row in layers if row not in ("__main__", "version")]


def draw(folder: Path) -> None:
    figure = Figure(figsize=(7.6, 7.6), layout="constrained")
    axes, rows = figure.add_subplot(), rows_of("crowdsim")
    axes.set(xlim=(-2.1, 7.4), ylim=(len(rows) - 0.5, -0.5))
    axes.set_axis_off()

    def box(x, y, text, colour):
        frame = {"boxstyle": "round,pad=0.35", "facecolor": colour, "edgecolor": INK, "linewidth": 0.6}
        return axes.text(x, y, text, ha="center", va="center", color=INK, bbox=frame, fontsize=10)

    boxes = [
        {
            name: box(2 * column - len(row) + 1, level, name, MARKED if name == "agents" else PLAIN)
            for column, name in enumerate(row[::-1])
        }
        for level, row in enumerate(rows)
    ]
    for upper, lower in itertools.pairwise(boxes):
        for start, end in itertools.product(upper.values(), lower.values()):
            axes.annotate(
                "",
                (0.5, 1.3),
                (0.5, -0.3),
                end,
                start,
                {"arrowstyle": "-|>", "color": "#6b7788", "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0},
            )
    level = next(index for index, row in enumerate(rows) if "agents" in row)
    axes.text(5.2, level - 5.2, "One step, in agents", ha="center", color=INK, weight="bold")
    axes.fill_between([3.4, 7], level - 5.9, level + 5.2, color=MARKED, alpha=0.35, linewidth=0)
    axes.plot([1.5, 3.4], [level, level], color="#6b7788", linewidth=0.8, linestyle=":")
    for number, (name, steps) in enumerate(STAGES.items()):
        box(5.2, level - 3.4 + 2.5 * number, f"{name}/\n{steps}", MARKED)
    figure.savefig(folder / "architecture.png", dpi=90)
