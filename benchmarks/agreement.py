"""Measured against simulated, as a table and as a picture."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from benchmarks.measuring import heading, row
from crowdsim.base.arrays import Floats

# Each quantity's unit, and the error that counts as agreement.
QUANTITIES = {"flow": ("persons/s", 0.1), "density": ("persons/m²", 0.2), "speed": ("m/s", 0.2)}
_OURS, _THEIRS = "#0072b2", "#d55e00"


@dataclass(frozen=True)
class Comparison:
    run: str
    quantity: str
    measured: float
    ours: Floats  # one for each seed
    theirs: Floats  # JuPedSim's; NaN where it clogs
    is_predicted: bool = False


def _error(values: Floats, measured: float) -> str:
    clogged = int(np.isnan(values).sum())
    if clogged == len(values):
        return "clogs"
    text = f"{np.nanmean(values):.2f} ({np.nanmean(values) / measured - 1:+.0%})".replace("-", "−")
    return text + (f"; clogs in {clogged} of {len(values)}" if clogged else "")


def print_agreement(comparisons: list[Comparison]) -> None:
    heading("Run", "Quantity", "Measured", "crowdsim", "Range over seeds", "JuPedSim")
    for item in comparisons:
        span = f"{item.ours.min():.2f} to {item.ours.max():.2f}"
        ours, theirs = (_error(values, item.measured) for values in (item.ours, item.theirs))
        row(item.run, item.quantity, f"{item.measured:.2f}", ours, span, theirs)


def draw_agreement(comparisons: list[Comparison], path: Path) -> None:
    figure = Figure((9.5, 3.9), layout="constrained")
    for axes, quantity in zip(figure.subplots(1, 3), QUANTITIES, strict=True):
        _draw_quantity(axes, quantity, [item for item in comparisons if item.quantity == quantity])
    marks = {"crowdsim, fitted": ("o", _OURS, "white"), "crowdsim, predicted": ("o", _OURS, _OURS)}
    if not any(item.is_predicted for item in comparisons):
        del marks["crowdsim, predicted"]
    marks["JuPedSim, where it does not clog"] = ("x", _THEIRS, _THEIRS)
    handles = [
        Line2D([], [], marker=mark, color=edge, mfc=face, ls="", label=name)
        for name, (mark, edge, face) in marks.items()
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
    figure.savefig(path, dpi=100)


def _draw_quantity(axes: Axes, quantity: str, items: list[Comparison]) -> None:
    """The bars are the range over seeds."""
    unit, tolerance = QUANTITIES[quantity]
    top = 1.1 * max(np.nanmax([item.measured, *item.ours, *item.theirs]) for item in items)
    axes.fill([0, top, top], [0, top * (1 - tolerance), top * (1 + tolerance)], color="0.9", lw=0)
    axes.plot([0, top], [0, top], color="0.5", lw=0.8)
    for item in items:
        axes.plot([item.measured] * 2, [item.ours.min(), item.ours.max()], color=_OURS, lw=1)
        axes.plot(
            item.measured, item.ours.mean(), "o", color=_OURS, mfc=_OURS if item.is_predicted else "white"
        )
        if not np.isnan(item.theirs).all():
            axes.plot(item.measured, np.nanmean(item.theirs), "x", color=_THEIRS)
    axes.set(xlim=(0, top), ylim=(0, top), xlabel=f"Measured, {unit}", ylabel=f"Simulated, {unit}", aspect=1)
    axes.set_title(f"{quantity.capitalize()}; the band is ±{tolerance:.0%}", fontsize=10)
