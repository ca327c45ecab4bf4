"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import os
import sys

from crowdsim.cli.stopping import stop_on_ctrl_c
from crowdsim.cli.terminal import BAD_INPUT, FAILED, say
from crowdsim.errors import CrowdsimError


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        with stop_on_ctrl_c():
            from crowdsim.cli.program import app

            app(prog_name="crowdsim")
    except CrowdsimError as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
    except MemoryError:
        say("error: this needs more memory than the machine has; use a smaller site or fewer exits or people")
        sys.exit(BAD_INPUT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(FAILED)
