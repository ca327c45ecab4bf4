"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import errno
import os
import sys

from crowdsim.base.errors import CrowdsimError
from crowdsim.cli.stopping import stop_on_ctrl_c
from crowdsim.cli.terminal import BAD_INPUT, FAILED, say


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        with stop_on_ctrl_c():
            from crowdsim.cli.program import app

            try:
                app(prog_name="crowdsim")
            finally:
                sys.stdout.flush()
    except CrowdsimError as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
    except MemoryError:
        say("error: this needs more memory than the machine has; use a smaller site or fewer exits or people")
        sys.exit(BAD_INPUT)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.ENOSPC):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again at exit
        if error.errno == errno.EPIPE:
            sys.exit(FAILED)
        say(f"error: {error.filename or 'the output'} is incomplete, as its disk is full; free some space")
        sys.exit(BAD_INPUT)
