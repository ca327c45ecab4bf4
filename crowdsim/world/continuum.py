"""The table `[continuum]`: what only the density models read."""

from crowdsim.world.schema import Area, Name
from crowdsim.world.section import Section


class MeasuredZone(Section):
    """An area whose mean density is reported over time."""

    name: Name
    shape: Area


class Continuum(Section):
    """docs/continuum.md explains each key."""

    zones: tuple[MeasuredZone, ...] = ()
