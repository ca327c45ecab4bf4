"""How a batch scales: its speed with two workers, and the coordinator's memory with many runs."""

import subprocess
import sys
import tempfile
import time

# Run in its own process, which reports its own peak and not that of its workers.
_BATCH = """
import resource, sys, crowdsim
out, runs, workers, people = sys.argv[1], *map(int, sys.argv[2:])
crowdsim.batch("pillars", out, runs=runs, workers=workers, overrides={"crowds.0.count": people})
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
"""
_PLAIN = (
    "import crowdsim; [crowdsim.run(crowdsim.load_world('pillars'), seed, threads=1) for seed in range(6)]"
)
_RUNS = 60


def measure(runs: int, workers: int, people: int) -> tuple[float, float]:
    """The seconds that a whole study takes, from start-up to report, and the coordinator's peak MB."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        peak = subprocess.check_output(
            [sys.executable, "-c", _BATCH, folder, *map(str, (runs, workers, people))]
        )
        return time.perf_counter() - began, float(peak)


def plain(copies: int) -> float:
    """The seconds that some unconnected processes take side by side, which shows what the cores allow."""
    began = time.perf_counter()
    for process in [subprocess.Popen([sys.executable, "-c", _PLAIN]) for _ in range(copies)]:
        process.wait()
    return time.perf_counter() - began


def main() -> None:
    measure(1, 1, 10)  # compiles, if that is needed
    one, two = (measure(_RUNS, workers, 700)[0] for workers in (1, 2))
    print(f"{_RUNS} runs: {one:.1f} s with one worker, {two:.1f} s with two, {one / two:.2f} times as fast")
    print(f"Two unconnected processes are {2 * plain(1) / plain(2):.2f} times as fast as one")
    few, many = (measure(runs, 2, 10)[1] for runs in (100, 1000))
    print(f"The coordinator's peak memory: {few:.0f} MB for 100 runs, {many:.0f} MB for 1,000")


if __name__ == "__main__":
    main()
