"""What is said of a key beside its type, once, for everything that lists or explains keys."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple

from pydantic import BaseModel

Treatment = Literal["refuse", "warn", "read", "setting"]


@dataclass(frozen=True)
class Key:
    """Declares a key, as in `Annotated[Number, Field(ge=0), Key("How far people see.", "m")]`.

    Attributes:
        help: What the key does, in plain sentences.
        unit: Empty for a pure number, and for what is no quantity.
        unset: What leaving the key out means, where its default is `None`.
        one_of: Keys of a table that share this word exclude each other, so `--set` replaces one by another.
        density: What a density model does if the key is set and is not in the model's `honours`.
            It should `refuse` a key that decides who gets out, where or when, and `warn` of one that only
            describes individuals. `read` is for a key that every model obeys along with its table, or that
            has no bearing on a run. A `setting` is one of the density models' own, and each model warns of
            those that it does not use.
        part_of: The path of a key without which this one has no effect. Density models treat the two as one.
    """

    help: str
    unit: str = ""
    _: KW_ONLY
    unset: str = ""
    one_of: str = ""
    density: Treatment = "refuse"
    part_of: str = ""


@dataclass(frozen=True)
class Kind:
    """Names a kind of value that its Python type does not tell, and gives any limits that its parser checks."""

    name: str
    ge: float | None = None
    le: float | None = None
    choices: tuple[str, ...] = ()


class Range(NamedTuple):
    """The numbers that a key takes. An end that is `None` has no limit."""

    low: float | None
    high: float | None
    includes_low: bool = True

    def __str__(self) -> str:
        low, high = (None if end is None else f"{end:,.12g}" for end in (self.low, self.high))
        if low and high and self.includes_low:
            return f"{low} to {high}"
        start = "at least" if self.includes_low else "above"
        return ", ".join(f"{words} {end}" for words, end in ((start, low), ("at most", high)) if end)


def declaration(table: type[BaseModel], name: str) -> Key:
    """A key without a declaration has no help, and density models refuse it."""
    return next((note for note in table.model_fields[name].metadata if isinstance(note, Key)), Key(""))


def alternatives(table: type[BaseModel], one_of: str) -> list[str]:
    """The keys of a table that exclude each other under this word."""
    return [name for name in table.model_fields if declaration(table, name).one_of == one_of]
