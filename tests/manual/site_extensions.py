"""Extensions for griffe, which reads the source for the API reference and so misses what is made at run time."""

from importlib import import_module

import griffe

from crowdsim.world.schema.keys import walk_keys
from crowdsim.world.schema.section import Section


class LazyExports(griffe.Extension):
    """Adds the names that a package exports through `__getattr__`."""

    def on_module_members(self, *, mod, **_):
        if "_HOMES" in mod.members:
            for home, names in import_module(mod.path)._HOMES.items():
                for name in set(names) - set(mod.members):
                    mod.set_member(name, griffe.Alias(name, f"crowdsim.{home}.{name}"))


class DeclaredKeys(griffe.Extension):
    """Shows the keys of a world's table with their declared help and unit, in place of their annotations."""

    def on_class_members(self, *, cls, **_):
        if not cls.path.startswith("crowdsim.world.schema.") or not cls.docstring:
            return
        table = getattr(import_module(cls.module.path), cls.name, object)
        if issubclass(table, Section) and (keys := [key for key in walk_keys(table) if not key.parent]):
            cls.docstring.value += "\n\nAttributes:"
            for key in keys:
                cls.members.pop(key.name, None)
                unit = f" Unit: {key.unit}." if key.unit else ""
                cls.docstring.value += f"\n    {key.name} ({key.kind}): {key.help}{unit}"
