"""The table `[network]`: corridors as arcs between nodes, for the network model."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from crowdsim.base.wording import suggest
from crowdsim.world import limits
from crowdsim.world.schema.section import Number, Section
from crowdsim.world.schema.values import Name, check_distinct

_Coordinate = Annotated[Number, Field(ge=-limits.MAX_COORDINATE, le=limits.MAX_COORDINATE)]
_Length = Annotated[Number, Field(ge=0.05, le=limits.MAX_SITE_LENGTH)]


class Node(Section):
    """A junction or an end. One with an `exit` is that exit of the world."""

    name: Name
    position: tuple[_Coordinate, _Coordinate]
    exit: Name | None = None


class Arc(Section):
    """A passage that can be walked both ways. By default it is as long as the straight line, in metres."""

    ends: tuple[Name, Name]
    width: _Length
    length: _Length | None = None


class Network(Section):
    nodes: tuple[Node, ...]
    arcs: tuple[Arc, ...]

    @model_validator(mode="after")
    def _is_joined_up(self) -> Self:
        if not 0 < len(self.arcs) <= limits.MAX_VERTICES:
            raise ValueError(f"has {len(self.arcs):,} arcs; give from 1 to {limits.MAX_VERTICES:,}")
        check_distinct([node.name for node in self.nodes])
        positions = {node.name: node.position for node in self.nodes}
        for arc in self.arcs:
            for end in arc.ends:
                if end not in positions:
                    raise ValueError(f'an arc ends at the unknown node "{end}"; {suggest(end, positions)}')
            if positions[arc.ends[0]] == positions[arc.ends[1]]:
                raise ValueError(
                    f'the arc from "{arc.ends[0]}" to "{arc.ends[1]}" ends where it starts; move a node'
                )
        if lonely := positions.keys() - {end for arc in self.arcs for end in arc.ends}:
            raise ValueError(f'node "{min(lonely)}" is on no arc; join it, or remove it')
        return self
