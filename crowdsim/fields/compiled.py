"""How kernels are compiled and where the machine code is kept."""

import hashlib
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGES = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(r"^from (crowdsim\.(?:fields|agents|continuum)(?:\.\w+)+) import", re.MULTILINE)
# Kernels never allocate, so they run without reference counting, which would dominate the small ones.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def cache_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("crowdsim"))


def kernel(function: Function) -> Function:
    """Compiles a function on first use and keeps the result on disk.

    numba notices changes to a kernel's own file but not to the kernels it calls. So the cache folder is
    named after all the source that the kernel's module can reach.
    """
    previous, numba.config.CACHE_DIR = (
        numba.config.CACHE_DIR,
        str(cache_folder() / _fingerprint(function.__module__)),
    )
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # there is no folder to write to
        return cast(Function, numba.njit(**_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = previous


def inlined(function: Function) -> Function:
    """A small kernel that becomes part of those that call it. Python cannot call it."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def subkernel(function: Function) -> Function:
    """A kernel that only other kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


@cache
def _fingerprint(module: str) -> str:
    source = _PACKAGES.joinpath(*module.split(".")).with_suffix(".py").read_text(encoding="utf-8")
    imported = "".join(_fingerprint(name) for name in _IMPORT.findall(source))
    return hashlib.sha256((source + imported).encode()).hexdigest()[:16]


@contextmanager
def on_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Calls `notify` once if a kernel has to be compiled, rather than loaded, inside the block."""

    class Listener(event.Listener):  # type: ignore[misc]
        notified = False

        def on_start(self, _: object) -> None:
            if not self.notified:
                self.notified = True
                notify()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
