"""Handing tasks to processes on this machine or to a Dask cluster, through one executor interface."""

import logging
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import Any, TypeVar

import loky

from crowdsim.base.errors import StudyError
from crowdsim.kernels.threads import usable_cores
from crowdsim.version import __version__

Key = TypeVar("Key")

_MAX_WORKERS = 1024
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_CONNECT_TIME = 15  # s
_CLIENT_LOG = "distributed.client"
_POLL = 0.5  # s


def _serve(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_POLL)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Processes that start in the block are deaf to Ctrl-C from birth, and not only once they serve."""
    if os.name != "posix":
        yield
        return
    resource_tracker.ensure_running()  # its own start would let the signal through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class LocalWorkers:
    def __init__(self, count: int | None) -> None:
        self.count = min(usable_cores(), loky.cpu_count()) if count is None else count
        if not 1 <= self.count <= _MAX_WORKERS:
            raise StudyError(f"workers is {count}; choose from 1 to {_MAX_WORKERS}")
        self._pool: Any = None

    def capacity(self) -> int:
        return self.count

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if self._pool is not None:
            try:
                return self._pool.submit(function, *arguments)
            except BrokenExecutor:
                self.close()
        self._pool = loky.ProcessPoolExecutor(
            self.count, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        with _ctrl_c_held_back():
            return self._pool.submit(function, *arguments)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None


class ClusterWorkers:
    """Dask itself runs a task again if its worker dies."""

    def __init__(self, address: str, most: int | None) -> None:
        try:
            import distributed
        except ImportError:
            raise StudyError("--scheduler needs Dask; install crowdsim with the extra [cluster]") from None
        self._address, self._most, self._threads, self._counted_at = address, most, 0, -_POLL
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_TIME, set_as_default=False)
        except (OSError, ValueError) as error:
            raise StudyError(
                f"no Dask scheduler answers at {address} ({error}); start one with dask scheduler"
            ) from None
        logging.getLogger(_CLIENT_LOG).addFilter(self._is_connected)
        try:
            with self._connection():
                answers = self._client.run(lambda: __import__("crowdsim").__version__, on_error="return")
                self._executor = self._client.get_executor(pure=False)
            if wrong := [worker for worker, version in answers.items() if version != __version__]:
                raise StudyError(
                    f"the Dask worker at {wrong[0]} lacks crowdsim {__version__}; install that version there"
                )
        except BaseException:
            self.close()
            raise

    def _is_connected(self, _: logging.LogRecord | None = None) -> bool:
        """Also a filter for Dask's log, which has a traceback for each failed attempt to connect again."""
        return self._client.status == "running"

    @contextmanager
    def _connection(self) -> Iterator[None]:
        """The scheduler may go at any moment, and Dask's errors for that are of many kinds."""
        lost = StudyError(
            f"the scheduler at {self._address} was lost; finished runs are kept, so run this again"
        )
        if not self._is_connected():
            raise lost
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or not self._is_connected():
                raise lost from None
            raise

    def capacity(self) -> int:
        with self._connection():
            if time.monotonic() - self._counted_at > _POLL:
                try:
                    self._threads, self._counted_at = sum(self._client.nthreads().values()), time.monotonic()
                except OSError:
                    self._threads = 0
        return min(self._threads, self._most or self._threads)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with self._connection():
            return self._executor.submit(function, *arguments)

    def close(self) -> None:
        try:
            self._client.close()
        finally:
            logging.getLogger(_CLIENT_LOG).removeFilter(self._is_connected)


Workers = LocalWorkers | ClusterWorkers


def carry_out(
    workers: Workers,
    function: Callable[..., Any],
    tasks: Iterable[tuple[Key, tuple[Any, ...]]],
    waiting: Callable[[], None],
) -> Iterator[tuple[Key, Any]]:
    """Yields each task's key with its result or its exception, as they finish. Few are in flight at once.

    When a local process dies, every task in flight is lost with it. Those are tried again one at a time,
    so that only the one at fault fails.
    """
    rest, suspects = iter(tasks), deque[tuple[Key, tuple[Any, ...]]]()
    flying: dict[Future[Any], tuple[Key, tuple[Any, ...], bool]] = {}
    upcoming = next(rest, None)
    while upcoming or flying or suspects:
        capacity = workers.capacity()
        if suspects and not flying:
            key, arguments = suspects.popleft()
            flying[workers.submit(function, *arguments)] = key, arguments, True
        alone = suspects or any(retried for _, _, retried in flying.values())
        while upcoming and not alone and len(flying) < 2 * capacity:
            flying[workers.submit(function, *upcoming[1])] = *upcoming, False
            upcoming = next(rest, None)
        if not capacity:
            waiting()
            time.sleep(_POLL)
        for future in wait(flying, _POLL, FIRST_COMPLETED).done:
            key, arguments, retried = flying.pop(future)
            try:
                result = future.result()
            except (BrokenExecutor, CancelledError) as error:
                if not retried:
                    suspects.append((key, arguments))
                    continue
                result = error
            except Exception as error:
                result = error
            yield key, result
