"""Ctrl-C, sent as a terminal does: to the command and to all that it started."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import crowdsim
from tests.test_docs import PROJECT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs process groups")


def stopped(folder, arguments, when):
    """What Python with these arguments says if it is interrupted once `when(process)` holds."""
    with subprocess.Popen(
        [sys.executable, *arguments],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while when and not when(psutil.Process(process.pid)):
                assert process.poll() is None
                time.sleep(0.005)
            if when:
                os.killpg(process.pid, signal.SIGINT)
            said = process.communicate(timeout=120)[0]
        finally:
            process.kill()
    assert (process.returncode, "Traceback" in said) == (130, False), said
    return said


@pytest.mark.parametrize(
    "library",
    [
        "exec('press()')",
        "type('Finalised', (), {'__del__': lambda _: press()})()\n    while True: time.sleep(0.01)",
        "try: press()\n    except BaseException: sys.excepthook(*sys.exc_info()); raise ImportError",
    ],
    ids=["in exec", "swallowed", "printed and replaced"],
)
def test_an_interrupt_stops_the_command_whatever_a_library_makes_of_it(tmp_path, library):
    program = (
        "import signal, sys, time\nfrom crowdsim.cli.stopping import stop_on_ctrl_c\n"
        f"def press(): signal.raise_signal(signal.SIGINT)\nwith stop_on_ctrl_c():\n    {library}"
    )
    assert stopped(tmp_path, ["-c", program], None) == "Stopped.\n"


def test_a_stopped_recording_is_named_and_plays(tmp_path):
    path, command = tmp_path / "a.replay", ["-m", "crowdsim", "run", "stadium", "--record", "a.replay"]
    said = stopped(tmp_path, command, lambda _: path.exists() and path.stat().st_size > 100_000)
    assert "a.replay holds the run so far" in said
    with crowdsim.Replay(path) as replay:
        assert len(replay) > 1
        assert "incomplete" in replay.warnings[0]


def test_a_worker_that_is_still_starting_leaves_the_interrupt_to_the_batch(tmp_path):
    def is_importing(batch):
        try:
            return any(
                "LokyProcess" in " ".join(child.cmdline()) and child.cpu_times().user >= 0.03
                for child in batch.children()
            )
        except psutil.Error:
            return False

    command = ["-m", "crowdsim", "batch", "corridor", "--workers", "1", "--out", "study"]
    assert "the same command resumes" in stopped(tmp_path, command, is_importing)


def test_a_stopped_comparison_leaves_the_one_before_it_whole(tmp_path):
    world, models = crowdsim.load_world("corridor"), ["network", "agents"]
    crowdsim.compare(world, tmp_path, models=models, until=2)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def press(name, _):
        if name == "agents":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        crowdsim.compare(world, tmp_path, models=models, until=1, overwrite=True, on_step=press)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_launcher_lets_a_stopped_command_finish_saving(tmp_path):
    command = (
        "import pathlib, sys, time\ntry: pathlib.Path('begun').touch(); time.sleep(600)\n"
        "except KeyboardInterrupt: time.sleep(1); print('saved'); sys.exit(130)"
    )
    launcher = f"runpy.run_path({str(PROJECT / 'go.py')!r})['hand_over']([sys.executable, '-c', {command!r}])"
    said = stopped(
        tmp_path, ["-c", f"import runpy, sys; {launcher}"], lambda _: (tmp_path / "begun").exists()
    )
    assert said == "saved\n"
