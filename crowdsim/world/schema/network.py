"""The table `[network]`: corridors as arcs between nodes, for the network model."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from crowdsim.base.wording import suggest
from crowdsim.world import limits
from crowdsim.world.schema.declaration import Key
from crowdsim.world.schema.section import Number, Section
from crowdsim.world.schema.values import Name, check_distinct

_Coordinate = Annotated[Number, Field(ge=-limits.MAX_COORDINATE, le=limits.MAX_COORDINATE)]
_Length = Annotated[Number, Field(ge=0.05, le=limits.MAX_SITE_LENGTH)]


class Node(Section):
    """A junction or an end."""

    name: Annotated[Name, Key("What arcs call it.", density="read")]
    position: Annotated[
        tuple[_Coordinate, _Coordinate], Key("Where it is, as `[x, y]`.", "m", density="read")
    ]
    exit: Annotated[Name | None, Key("The exit of the world that it stands for.", density="read")] = None


class Arc(Section):
    """A passage that can be walked both ways."""

    ends: Annotated[tuple[Name, Name], Key("The two nodes that it joins.", density="read")]
    width: Annotated[_Length, Key("How wide the passage is.", "m", density="read")]
    length: Annotated[
        _Length | None, Key("How far it is to walk.", "m", unset="that of the straight line", density="read")
    ] = None


class Network(Section):
    """A graph of corridors for the model `network`, which is the table `[network]`.

    Positions, widths and lengths are in metres. Every exit of the world needs a node. An arc's last link
    narrows to the width of its exit. Other density models warn that they do not use the graph.

    Raises:
        WorldError: If it has no arc or over 100,000, two nodes share a name, a node is on no arc, or an
            arc ends at an unknown node or where it starts.
    """

    nodes: Annotated[
        tuple[Node, ...], Key("The junctions and ends of the graph. Every exit needs one.", density="read")
    ]
    arcs: Annotated[
        tuple[Arc, ...], Key("The passages between nodes, which can be walked both ways.", density="read")
    ]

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
