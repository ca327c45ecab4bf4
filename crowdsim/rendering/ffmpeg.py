"""Running ffmpeg, and saying why it failed if it does."""

import os
import signal
import subprocess
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import imageio_ffmpeg

from crowdsim.base.errors import CrowdsimError

_CHOICE = "IMAGEIO_FFMPEG_EXE"  # the environment variable that names another ffmpeg than the bundled one
_LOG_LINES, _LOG_LETTERS = 3, 400  # of the start of the log, which has the cause; the rest follows from it


def encode(pictures: Iterable[bytes], options: list[str], path: Path) -> None:
    """Pipes the pictures to ffmpeg, which writes `path`."""
    try:
        program = imageio_ffmpeg.get_ffmpeg_exe()
    except RuntimeError:
        raise _failure(path, "no ffmpeg was found that runs on this machine") from None
    command = [program, "-y", "-loglevel", "error", *options, f"file:{path}"]
    with tempfile.TemporaryFile() as log:
        try:
            encoder = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log)
        except OSError as error:
            raise _failure(path, f"ffmpeg ({program}) does not start ({error.strerror})") from None
        took_all = _feed(encoder, pictures)
        if took_all and not encoder.returncode and path.stat().st_size:
            return
        log.seek(0)
        lines = [line.strip() for line in log.read().decode(errors="replace").splitlines() if line.strip()]
    said = f', saying "{" ".join(lines[:_LOG_LINES])[:_LOG_LETTERS]}"' if lines else ""
    cause = f"ffmpeg ({program}) {_ending(encoder.returncode)}{said}"
    if any(
        words in line for line in lines for words in ("No space left", "quota exceeded", "File too large")
    ):
        raise _failure(path, cause, "free some space, or choose another disk")
    if os.name == "posix" and encoder.returncode == -signal.SIGKILL:
        raise _failure(path, cause, "if the machine ran out of memory, give a smaller --width")
    raise _failure(path, cause)


def _feed(encoder: "subprocess.Popen[bytes]", pictures: Iterable[bytes]) -> bool:
    """Waits for the encoder to end, and returns whether it took every picture."""
    assert encoder.stdin is not None
    try:
        for picture in pictures:
            try:
                encoder.stdin.write(picture)
            except OSError:  # a closed pipe is no BrokenPipeError on Windows
                return False
        return True
    finally:
        with suppress(OSError):
            encoder.stdin.close()
        encoder.wait()


def _ending(status: int) -> str:
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"failed with status {status}" if status else "ended before the video was written"


def _failure(path: Path, cause: str, remedy: str = "") -> CrowdsimError:
    other = (
        f"unset {_CHOICE}, or set it to an ffmpeg with libx264"
        if os.environ.get(_CHOICE)
        else f"run pip install --force-reinstall imageio-ffmpeg, or set {_CHOICE} to an ffmpeg with libx264"
    )
    return CrowdsimError(f"{path} cannot be made, because {cause}; {remedy or other}")
