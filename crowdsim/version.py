"""The version that results are stamped with."""

__version__ = "0.4.0"
