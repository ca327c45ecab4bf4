"""How long the command takes to answer: the first time, and once its kernels are cached."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.measuring import heading, row

_RUN = ("run", "corridor")
_REPEATS = 3


def _seconds(arguments: tuple[str, ...], **variables: str) -> str:
    began = time.perf_counter()
    command = [sys.executable, "-m", "crowdsim", *arguments]
    subprocess.run(command, env=os.environ | variables, check=True, capture_output=True)
    return f"{time.perf_counter() - began:.2f}"


def main() -> None:
    heading("Command", "s")
    with tempfile.TemporaryDirectory() as cache:
        row("`run corridor`, the first time", _seconds(_RUN, NUMBA_CACHE_DIR=cache))
        for arguments in (_RUN, ("--help",)):
            times = [_seconds(arguments, NUMBA_CACHE_DIR=cache) for _ in range(_REPEATS)]
            row(f"`{' '.join(arguments)}`, best of {_REPEATS}", min(times, key=float))
        generic = _seconds(_RUN, NUMBA_CACHE_DIR=cache, NUMBA_CPU_NAME="generic")
        row("`run corridor`, first compiled for a processor without AVX of any kind", generic)


if __name__ == "__main__":
    main()
