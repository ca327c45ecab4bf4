"""The Python names that a release makes public: those it exports, and those its manual shows."""

import ast
import pkgutil
import re
from pathlib import Path
from types import ModuleType

PUBLIC_PACKAGES = ("crowdsim", "crowdsim.continuum")
MISSING = object()


def resolve(name: str) -> object:
    """What a dotted name stands for, or `MISSING`."""
    try:
        return pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError):
        return MISSING


def exported_names() -> set[str]:
    return {
        f"{package}.{name}" for package in PUBLIC_PACKAGES for name in pkgutil.resolve_name(package).__all__
    }


def shown_names(checkout: Path) -> set[str]:
    pages = [checkout / "README.md", *checkout.glob("docs/*.md")]
    return {name for page in pages for name in names_on(page.read_text(encoding="utf-8"))}


def names_on(page: str) -> set[str]:
    """A page's imports and dotted names, and what its tables name within the modules that those lead to."""
    names = set(re.findall(r"(?<![\w/.-])crowdsim(?:\.[A-Za-z_]\w*)+", page))
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        for node in ast.walk(ast.parse(block)):
            if isinstance(node, ast.ImportFrom) and str(node.module).partition(".")[0] == "crowdsim":
                names |= {f"{node.module}.{alias.name}" for alias in node.names}
    words = {word for row in re.findall(r"(?m)^\|.*", page) for word in re.findall(r"`([\w.]+)[`(]", row)}
    words -= {name.rpartition(".")[2] for name in exported_names()}
    while more := {
        name
        for module in _inner_modules(names)
        for word in words
        if (name := f"{module}.{word}") not in names and _is_defined_in(module, resolve(name))
    }:
        names |= more
    return names


def _inner_modules(names: set[str]) -> set[str]:
    prefixes = {name.rsplit(".", cut)[0] for name in names for cut in range(name.count("."))}
    return {name for name in prefixes - set(PUBLIC_PACKAGES) if isinstance(resolve(name), ModuleType)}


def _is_defined_in(module: str, thing: object) -> bool:
    home = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", "")
    return f"{home}.".startswith(f"{module}.")
