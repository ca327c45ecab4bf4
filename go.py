"""Runs crowdsim or its tests from a checkout, after setting up `.venv` if that is needed.

python go.py run corridor    any crowdsim command
python go.py test            the tests; further arguments go to pytest
python go.py release         the maintainers' commands of docs/releases.md
python go.py manual          redraws the manual's pictures, and rewrites its tables of keys
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

PROJECT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("CROWDSIM_VENV", PROJECT / ".venv"))
PYTHON = str(ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def install(extras: str) -> None:
    """Installs the project unless it is there with these extras, from this folder and this pyproject.toml."""
    recipe = (PROJECT / "pyproject.toml").read_bytes() + f"{PROJECT}{extras}".encode()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(recipe).hexdigest()[:12]}"
    if stamp.exists():
        return
    print(f"Installing crowdsim and what it needs into {ENVIRONMENT}", file=sys.stderr)
    pip = [PYTHON, "-m", "pip", "--disable-pip-version-check", "--quiet"]
    try:
        if not Path(PYTHON).exists() or subprocess.run([*pip, "--version"], capture_output=True).returncode:
            venv.create(ENVIRONMENT, with_pip=True)
        subprocess.run([*pip, "install", "--editable", f"{PROJECT}{extras}"], stdout=sys.stderr, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"Setting up failed: {error}\nCheck the network, and that Python has its venv module. "
            f"If {ENVIRONMENT} cannot be written, name another folder in CROWDSIM_VENV."
        )
    stamp.touch()


def hand_over(command: list[str]) -> int:
    """Leaves Ctrl-C to the command, which needs time to save its work; `subprocess` would kill it."""
    if os.name == "posix":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is run by whatever Python the user has
        sys.exit(f"crowdsim needs Python 3.11 or later, and this is {sys.version.split()[0]}")
    if arguments[:1] in (["release"], ["manual"]):
        install("")
        # Not by changing the folder, since the arguments may hold relative paths.
        os.environ["PYTHONPATH"] = str(PROJECT)
        return hand_over([PYTHON, "-P", "-m", f"tests.{arguments[0]}", *arguments[1:]])
    if arguments[:1] != ["test"]:
        install("")
        return hand_over([PYTHON, "-m", "crowdsim", *arguments])
    install("[test]")
    # Otherwise every test process would compile the kernels for itself.
    subprocess.check_call([PYTHON, "-m", "crowdsim.runner.warming"])
    return subprocess.call(
        [PYTHON, "-m", "pytest", "-n", "auto", "--maxprocesses", "8", "--dist", "worksteal", *arguments[1:]],
        cwd=PROJECT,
    )


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        sys.exit(130)
