"""The cache of compiled kernels is never stale, survives damage and does not grow for ever."""

import importlib
import os
import pkgutil
import subprocess
import sys
import time

import numba
import pytest

import crowdsim
from crowdsim.kernels.cache import prune
from crowdsim.kernels.fingerprint import fingerprint

KERNELS = '''
from typing import NamedTuple
import sizes
from crowdsim.kernels.compiling import inlined, kernel, on_compile
from sizes import WIDTH

class Pair(NamedTuple):
    left: int
    right: int

@inlined
def inner(x):
    """Scales."""
    return WIDTH * x

@kernel
def outer(pair):
    return inner(pair.left) + sizes.DEPTH

def main():
    with on_compile(lambda: print("compiled")):
        print(outer(Pair(3, 5)))
'''


@pytest.fixture
def run(tmp_path):
    """Runs a small kernel in a new process, and returns what that prints."""
    (tmp_path / "sizes.py").write_text("WIDTH = 2\nDEPTH = 100\n")
    (tmp_path / "small.py").write_text(KERNELS)

    def run():
        command = [sys.executable, "-B", "-c", "import small; small.main()"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=120
        )
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.split()

    assert run() == ["compiled", "106"]
    return run


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_a_kernel_is_compiled_again_just_when_something_that_it_uses_changes(run, tmp_path):
    edit(tmp_path / "small.py", '"""Scales."""', '"""Multiplies."""\n    # by the width')
    assert run() == ["106"]
    for file, old, new, value in (
        ("sizes.py", "WIDTH = 2", "WIDTH = 7", "121"),
        ("sizes.py", "DEPTH = 100", "DEPTH = 200", "221"),
        ("small.py", "WIDTH * x", "WIDTH + x", "210"),
        ("small.py", "left: int\n    right: int", "right: int\n    left: int", "212"),
    ):
        edit(tmp_path / file, old, new)
        assert run() == ["compiled", value]
    assert len(list(tmp_path.glob("cache/*/outer-*"))) == 1


def test_a_damaged_cache_rebuilds_itself(run, tmp_path):
    for pattern, damage in (
        ("*.nb?", lambda data: b""),
        ("*.nbi", lambda data: data[: len(data) // 2]),
        ("*.nbc", lambda data: data[:300] + bytes(500) + data[800:]),
    ):
        for path in (tmp_path / "cache").rglob(pattern):
            path.write_bytes(damage(path.read_bytes()))
        assert run() == ["compiled", "106"]
    assert run() == ["106"]


def test_every_kernel_reads_only_what_its_fingerprint_can_follow():
    modules = pkgutil.walk_packages(crowdsim.__path__, "crowdsim.")
    names = [
        found.name
        for found in modules
        if found.name.split(".")[1] in ("agents", "kernels", "fields", "continuum")
    ]
    values = [value for name in names for value in vars(importlib.import_module(name)).values()]
    kernels = {value for value in values if isinstance(value, numba.core.dispatcher.Dispatcher)}
    assert len({fingerprint(kernel) for kernel in kernels}) == len(kernels) > 100


def test_only_the_caches_of_versions_that_are_gone_are_removed(tmp_path):
    (tmp_path / "version.py").write_text('__version__ = "2.0"')
    root, old = tmp_path / "cache", time.time() - 40 * 86_400
    for name, source, version in (
        ("installed", "version.py", "2.0"),
        ("upgraded", "version.py", "1.0"),
        ("removed", "elsewhere.py", "2.0"),
    ):
        (root / f"crowdsim-{name}").mkdir(parents=True)
        (root / f"crowdsim-{name}/owner.txt").write_text(f"{tmp_path / source}\n{version}")
    unowned = {"a" * 16: old, "b" * 16: time.time()}
    for name, made in [*((f"{n}/agents_{'0' * 40}", t) for n, t in unowned.items()), ("other/program", old)]:
        (root / name).mkdir(parents=True)
        os.utime(root / name, (made, made))
    prune(root)
    assert sorted(path.name for path in root.iterdir()) == ["b" * 16, "crowdsim-installed", "other"]
