"""One reproduction's results: a figure, and our values beside the source's."""

import csv
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from crowdsim.base.files import atomically, prepare_folder
from crowdsim.reproduce.entries import Entry

_PLOT_STYLE: Any = {"font.size": 9, "axes.titlesize": 9.5, "legend.edgecolor": "none", "legend.fontsize": 8}
_DOTS_PER_INCH = 110
COLUMNS = ("Quantity", "Ours", "Published", "Verdict", "Note")


@dataclass(frozen=True)
class Value:
    quantity: str
    ours: float | str
    published: float | str | None  # None where the source gives nothing
    agrees: bool | None  # None where no agreement is claimed
    note: str

    def cells(self) -> list[str]:
        ours, published = (
            "" if value is None else value if isinstance(value, str) else f"{value:.6g}"
            for value in (self.ours, self.published)
        )
        verdict = {True: "agrees", False: "DIFFERS", None: ""}[self.agrees]
        return [self.quantity, ours, published, verdict, self.note]


class Reproduction:
    """What an entry's function fills in."""

    def __init__(self, title: str) -> None:
        self.values: list[Value] = []
        self.figure = Figure(layout="constrained")
        self.figure.suptitle(title)

    def panels(self, rows: int, columns: int, *, size: tuple[float, float] = (3.8, 3.1)) -> list[Axes]:
        """Divides the figure into panels of `size` inches, and gives them row by row."""
        self.figure.set_size_inches(columns * size[0], rows * size[1] + 0.3)
        return list(self.figure.subplots(rows, columns, squeeze=False).flat)

    def compare(self, quantity: str, ours: float, published: float, *, within: float, note: str = "") -> None:
        """A number that must be within a distance of the published one."""
        self.values.append(Value(quantity, ours, published, bool(abs(ours - published) <= within), note))

    def confirm(
        self, quantity: str, ours: float | str, published: str, *, holds: bool, note: str = ""
    ) -> None:
        """Something that the source states in words, and whether it holds here."""
        self.values.append(Value(quantity, ours, published, bool(holds), note))

    def report(
        self, quantity: str, ours: float | str, published: float | str | None = None, *, note: str = ""
    ) -> None:
        """A value for which no agreement is claimed. If the source has another, the note says why."""
        self.values.append(Value(quantity, ours, published, None, note))


def prepare(entries: list[Entry], folder: Path, *, overwrite: bool) -> None:
    """Makes the folder, and refuses before any work if a file is in the way."""
    files = (folder / f"{entry.name}.{suffix}" for entry in entries for suffix in ("png", "csv"))
    prepare_folder(folder, files, overwrite=overwrite)


def recompute(entry: Entry, folder: Path, *, overwrite: bool) -> list[Value]:
    """Runs an entry, and writes its figure as NAME.png and its values as NAME.csv."""
    module, _, function = entry.function.rpartition(".")
    with matplotlib.rc_context(_PLOT_STYLE):
        reproduction = Reproduction(entry.title)
        getattr(import_module(f"crowdsim.reproduce.{module}"), function)(reproduction)
        with atomically(folder / f"{entry.name}.png", overwrite=overwrite) as draft:
            reproduction.figure.savefig(draft, dpi=_DOTS_PER_INCH)
    with (
        atomically(folder / f"{entry.name}.csv", overwrite=overwrite) as draft,
        draft.open("w", encoding="utf-8", newline="") as file,
    ):
        csv.writer(file).writerows([COLUMNS, *(value.cells() for value in reproduction.values)])
    return reproduction.values
