"""Install balancer into .venv beside this file, if it is not there yet, and run it.

    python3 start.py demo     any balancer command, with its arguments
    python3 start.py test     the tests, with any pytest arguments

It needs only Python's standard library.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PACKAGES = ("balancer", "calibration", "drivers", "simulator")

# What Qt needs on a bare Debian or Ubuntu.
SCREEN_LIBRARIES = (
    "fonts-dejavu-core",
    "libdbus-1-3",
    "libegl1",
    "libfontconfig1",
    "libfreetype6",
    "libgl1",
    "libglib2.0-0",
    "libx11-6",
    "libx11-xcb1",
    "libxcb-cursor0",
    "libxcb-icccm4",
    "libxcb-image0",
    "libxcb-keysyms1",
    "libxcb-randr0",
    "libxcb-render-util0",
    "libxcb-shape0",
    "libxcb-xkb1",
    "libxkbcommon-x11-0",
    "libxkbcommon0",
)
# What the soundcard driver needs there. On Windows and macOS, sounddevice brings its own.
SOUND_LIBRARIES = ("libportaudio2",)


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)  # standard output belongs to the command


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    sink = subprocess.DEVNULL if quiet else sys.stderr
    return subprocess.run(command, stdout=sink, stderr=sink, check=False).returncode == 0


def absent_debian_packages(wanted: tuple[str, ...]) -> list[str]:
    if not (shutil.which("apt-get") and shutil.which("dpkg-query")):
        return []
    # Newer releases have renamed some packages, and provide the old names.
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Abbrev} ${Package} ${Provides}\n"]
    lines = subprocess.run(query, capture_output=True, text=True, check=False).stdout.splitlines()
    present = {name for line in lines if line.startswith("ii") for name in line.replace(",", " ").split()}
    return [name for name in wanted if name not in present]


def install_debian_packages(wanted: tuple[str, ...], may_ask: bool) -> None:
    """Install what is absent, through sudo only if `may_ask`. A failure is reported and is not fatal."""
    absent = absent_debian_packages(wanted)
    if not absent or not (os.geteuid() == 0 or may_ask):
        return
    say(f"Installing system packages: {' '.join(absent)}")
    sudo = ["sudo"] if os.geteuid() and shutil.which("sudo") else []
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    succeeds(*apt, "update")
    if not succeeds(*apt, "install", "-y", "--no-install-recommends", *absent):
        say(f"That failed. As root, run: apt-get install {' '.join(absent)}")


def make_environment() -> None:
    if PYTHON.exists() and succeeds(PYTHON, "-m", "pip", "--version", quiet=True):
        return
    if not succeeds(sys.executable, "-c", "import ensurepip", quiet=True):  # Debian ships it apart
        install_debian_packages((f"python3.{sys.version_info.minor}-venv",), may_ask=True)
    if not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
        sys.exit(f"Cannot make a virtual environment in {VENV}. See the message above.")


def install(target: str) -> None:
    """Install again only when the dependencies, the extras or the folder have changed."""
    stamp = VENV / "balancer-installed"
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() in (digest + target, digest + "[test]") and PYTHON.exists():
        return
    say("Installing balancer and its dependencies. The first time takes a minute or two.")
    make_environment()
    if not succeeds(PYTHON, "-m", "pip", "install", "--quiet", "--editable", f"{ROOT}{target}"):
        sys.exit("The installation failed. See pip's message above.")
    succeeds(PYTHON, "-m", "compileall", "-q", *(ROOT / name for name in PACKAGES))
    stamp.write_text(digest + target)


def main(words: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"balancer needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    testing = words[:1] == ["test"]
    may_ask = testing or words[:1] == ["gui"] or any("soundcard" in word for word in words)
    install_debian_packages(SCREEN_LIBRARIES + SOUND_LIBRARIES, may_ask)
    install("[test]" if testing else "")
    if testing:
        os.chdir(ROOT)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already fill every core
    pytest = ["pytest", "-n", "auto", "--maxprocesses", "8", "--dist", "worksteal"]
    rest = [*pytest, *words[1:]] if testing else ["balancer", *words]
    command = [str(PYTHON), "-m", *rest]
    if os.name != "nt":
        os.execv(PYTHON, command)
    # Ctrl-C reaches the command too, which needs time to switch the motor off.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
