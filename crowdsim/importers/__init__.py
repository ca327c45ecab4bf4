"""Worlds from drawings. A reader turns a file into marks on layers; the rest is the same for every format."""

from crowdsim.importers.plans import import_plan, list_layers
from crowdsim.importers.report import ImportReport, LayerUse
from crowdsim.importers.units import UnitsInDoubt

__all__ = ["ImportReport", "LayerUse", "UnitsInDoubt", "import_plan", "list_layers"]
