"""What can be reproduced. To add an entry, write a function that fills a `Sheet`, and list it here."""

from typing import NamedTuple

from crowdsim.errors import CrowdsimError
from crowdsim.wording import suggest


class Entry(NamedTuple):
    name: str  # "model-subject"; also the stem of its files
    function: str  # "module.function" in this package
    title: str  # what it shows, and where the source has it


ENTRIES: list[Entry] = []


def select(name: str | None) -> list[Entry]:
    """One entry by its name, a model's entries by the start of their names, or all of them."""
    found = [entry for entry in ENTRIES if name is None or f"{entry.name}-".startswith(f"{name}-")]
    if name is not None and not found:
        names = [entry.name for entry in ENTRIES]
        groups = [known.rpartition("-")[0] for known in names if "-" in known]
        raise CrowdsimError(f'there is nothing named "{name}" to reproduce; {suggest(name, groups + names)}')
    return found
