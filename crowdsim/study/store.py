"""The study's own record, `study.sqlite`: what was asked for, and every finished run."""

import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from crowdsim.base.errors import StudyError
from crowdsim.base.files import prepare_folder, writing_to
from crowdsim.study.tasks import Outcome
from crowdsim.study.variants import Variant

FORMAT = 2  # its variants name their model; in format 1 all are of agents
NAME = "study.sqlite"
_APPLICATION = 0x63727764  # "crwd"
_OUTPUTS = ("runs.csv", "summary.json", "report.html", "replays")
_SCHEMA = f"""
BEGIN EXCLUSIVE;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
CREATE TABLE facts (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE runs (
    variant INTEGER, number INTEGER, status TEXT NOT NULL, time REAL, row TEXT NOT NULL, maps BLOB NOT NULL,
    PRIMARY KEY (variant, number)
);
COMMIT;
"""


@dataclass(frozen=True)
class Definition:
    """All that decides what each run gives. Run number n has the seed `seed + n`."""

    variants: list[Variant]
    seed: int
    until: float | None
    version: str

    def difference_from(self, other: "Definition") -> str | None:
        if (self.seed, self.until) != (other.seed, other.until):
            until = "no --until" if self.until is None else f"--until {self.until:g}"
            return f"it has --seed {self.seed} and {until}"
        if [(v.source, v.settings) for v in self.variants] != [
            (v.source, v.settings) for v in other.variants
        ]:
            return f"its variants are {'; '.join(variant.label for variant in self.variants[:6])}"
        for ours, theirs in zip(self.variants, other.variants, strict=True):
            if ours.model != theirs.model:
                return f"it has --model {ours.model}"
            if changed := [key for key, value in ours.world if value != getattr(theirs.world, key)]:
                return f'the world of "{ours.label}" had other {" and ".join(changed)}'
        return None


class Store:
    """Holds the file for itself until it is closed, so that two batches cannot share a folder."""

    def __init__(self, folder: Path, wanted: Definition | None = None) -> None:
        """Opens the study in a folder. Given a definition, starts it there, or checks that it is the same."""
        self.folder, self.path = folder, folder / NAME
        with writing_to(folder):
            if not self.path.exists():
                if wanted is None:
                    raise StudyError(f"{folder} holds no study; make one with crowdsim batch")
                if taken := [name for name in _OUTPUTS if (folder / name).exists()]:
                    raise StudyError(
                        f"{folder} has a {taken[0]} that is not from a study; choose another folder"
                    )
        if wanted:
            prepare_folder(folder)
        with self._access():
            self._database = sqlite3.connect(self.path, timeout=1, isolation_level=None)
            try:
                self.definition = self._open(wanted)
            except BaseException:
                self.close()
                raise

    def _open(self, wanted: Definition | None) -> Definition:
        database = self._database
        database.execute("PRAGMA cache_size = -256")
        if wanted:
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
            if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
                database.executescript(_SCHEMA)
        application, version = (
            database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
        )
        if application != _APPLICATION:
            raise StudyError(f"{self.path} is not a crowdsim study; choose another folder")
        if not 1 <= version <= FORMAT:
            raise StudyError(
                f"{self.path} has study format {version}, and this crowdsim reads up to format {FORMAT}; "
                "upgrade crowdsim"
            )
        self.format: int = version
        if wanted and self.fact("definition") is None:
            self.note("definition", asdict(wanted))
        stored = self.fact("definition")
        definition = Definition(
            **stored | {"variants": [Variant(**variant) for variant in stored["variants"]]}
        )
        if wanted and (difference := definition.difference_from(wanted)):
            raise StudyError(
                f"{self.folder} holds a different study: {difference}; choose another folder with --out"
            )
        return definition

    @contextmanager
    def _access(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            if "locked" in str(error):
                raise StudyError(
                    f"{self.folder} is in use by another batch; wait for it, or stop it"
                ) from None
            raise StudyError(
                f"{self.path} cannot be used ({error}); check that its folder is writable and has room"
            ) from None
        except (sqlite3.DatabaseError, zlib.error, ValueError, TypeError, KeyError):
            raise StudyError(
                f"{self.path} is damaged or is not a study; restore it, or choose another folder"
            ) from None

    def fact(self, key: str) -> Any:
        with self._access():
            found = self._database.execute("SELECT value FROM facts WHERE key = ?", (key,)).fetchone()
            return json.loads(found[0]) if found else None

    def note(self, key: str, value: Any) -> None:
        with self._access():
            self._database.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", (key, json.dumps(value)))

    def add(self, variant: int, number: int, outcome: Outcome) -> None:
        row = outcome.row
        values = (variant, number, row["status"], row.get("evacuation_time"), json.dumps(row), outcome.maps)
        with self._access():
            self._database.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?)", values)

    def times(self, variant: int) -> dict[int, tuple[str, float | None]]:
        """Each run's status and evacuation time, by its number."""
        with self._access():
            found = self._database.execute(
                "SELECT number, status, time FROM runs WHERE variant = ? ORDER BY number", (variant,)
            )
            return {number: (status, time) for number, status, time in found}

    def outcomes(self, variant: int, runs: int) -> Iterator[Outcome]:
        """The first runs of a variant in the order of their seeds, one at a time. Maps come unpacked."""
        with self._access():
            query = "SELECT row, maps FROM runs WHERE variant = ? AND number < ? ORDER BY number"
            for row, maps in self._database.execute(query, (variant, runs)):
                yield Outcome(json.loads(row), zlib.decompress(maps) if maps else b"")

    def close(self) -> None:
        self._database.close()
