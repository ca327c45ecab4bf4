"""Ctrl-C, which ends a command in the same way wherever it lands."""

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from crowdsim.cli.terminal import INTERRUPTED, say

_RETRY = 0.05  # s after which a swallowed interrupt is raised again
_remarks: list[Callable[[], str]] = []


def if_stopped(remark: Callable[[], str]) -> None:
    """Should Ctrl-C end this command, `remark` says what is kept and how to go on."""
    _remarks[:] = [remark]


@contextmanager
def stop_on_ctrl_c() -> Iterator[None]:
    """Exits with a message if the block fails after Ctrl-C, since libraries turn it into errors of their own."""
    pressed, complain = False, sys.unraisablehook

    def interrupt(*_: object) -> None:
        nonlocal pressed
        pressed = True
        sys.excepthook = lambda *_: None  # compiled modules print what interrupts their import
        raise KeyboardInterrupt

    def raise_again(lost: "sys.UnraisableHookArgs") -> None:
        # No exception can leave a finaliser or a callback from C, and the compiler spends much time in both.
        if isinstance(lost.exc_value, KeyboardInterrupt):
            timer = threading.Timer(_RETRY, _thread.interrupt_main)
            timer.daemon = True
            timer.start()
        elif not pressed:
            complain(lost)

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a background job ignores it
        signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = raise_again
    try:
        try:
            yield
        finally:
            # All that is left is to wait for threads and workers, which must not be cut short.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
    except BaseException as error:
        if not pressed or (isinstance(error, SystemExit) and not error.code):
            raise
        say(" ".join(["Stopped.", *(remark() for remark in _remarks)]).strip())
        # After an interrupt inside any exec(), Python ends by the signal unless another exec() succeeds.
        exec("")
        sys.exit(INTERRUPTED)
