"""The tests of all three guidelines, and choosing among them by name."""

from crowdsim.base.errors import CrowdsimError
from crowdsim.base.wording import suggest
from crowdsim.verification import imo, nist, rimea
from crowdsim.verification.cases import Case

CASES = rimea.CASES + imo.CASES + nist.CASES


def _squeezed(name: str) -> str:
    return "".join(filter(str.isalnum, name)).casefold()


def select(names: list[str], *, quick: bool) -> list[Case]:
    """A name such as "rimea 12" or "imo-4" takes that test with its parts, and "imo" a whole guideline."""
    chosen = set() if names else set(CASES)
    for name in names:
        wanted = _squeezed(name)
        found = [
            case
            for case in CASES
            if wanted
            in (
                short := _squeezed(case.name),
                short.rstrip("abcd"),
                case.name.split()[0].casefold(),
            )
        ]
        if not found:
            raise CrowdsimError(f'there is no test "{name}"; {suggest(name, [case.name for case in CASES])}')
        chosen.update(found)
    return [case for case in CASES if case in chosen and (case.quick or not quick or bool(names))]
