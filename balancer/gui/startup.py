"""Finding out whether Qt can open a window, before it aborts the process to say that it cannot."""

from __future__ import annotations

import ctypes
import importlib
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

from balancer.errors import BalancerError

QT_PACKAGES = "libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libxkbcommon0"
WINDOW_PACKAGES = (
    "libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 libxcb-randr0 libx11-xcb1 libxkbcommon-x11-0"
)
_NO_SCREEN = "To run without a screen, set QT_QPA_PLATFORM=offscreen, or install xvfb and use xvfb-run."
_PATIENCE = 30  # seconds
_TRIAL = """
import os
from PySide6 import QtCore, QtGui

def hear(kind, _, text):
    print(text, flush=True)
    if kind == QtCore.QtMsgType.QtFatalMsg:
        os._exit(1)

QtCore.qInstallMessageHandler(hear)
QtGui.QGuiApplication([])
os._exit(0)
"""


def require_qt() -> None:
    """Refuse, with what to install, unless a QApplication can be made."""
    _require_libraries()
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if platform == "offscreen" or (sys.platform in ("win32", "darwin") and not platform):
        return
    if not (platform or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise BalancerError(
            "no_display", f"There is no display. Start this from a desktop, or set DISPLAY. {_NO_SCREEN}"
        )
    if (complaint := _try_platform()) is not None:
        _require_window_libraries()
        raise BalancerError(
            "no_display",
            f"Qt cannot open a window ({complaint}). Check DISPLAY and QT_QPA_PLATFORM. {_NO_SCREEN}",
        )


def require_font() -> None:
    """Use matplotlib's copy of DejaVu Sans, so that the screen looks the same on every system."""
    from PySide6.QtGui import QFontDatabase

    for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"):
        QFontDatabase.addApplicationFont(str(_folder_of("matplotlib") / "mpl-data" / "fonts" / "ttf" / name))
    if not QFontDatabase.families():
        raise BalancerError(
            "no_font", "No font is installed. On Debian or Ubuntu: sudo apt install fonts-dejavu-core"
        )


def _require_libraries() -> None:
    try:
        for module in ("PySide6.QtWidgets", "pyqtgraph"):
            importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise BalancerError(
            "missing_library",
            f"The screen needs a package that is not installed ({error.name}). "
            "Install it with: pip install PySide6-Essentials pyqtgraph",
        ) from error
    except ImportError as error:
        raise _missing_library(error) from error


def _require_window_libraries() -> None:
    plugin = _folder_of("PySide6") / "Qt" / "plugins" / "platforms" / "libqxcb.so"
    try:
        if plugin.is_file():
            ctypes.CDLL(str(plugin))
    except OSError as error:
        raise _missing_library(error) from error


def _missing_library(error: Exception) -> BalancerError:
    return BalancerError(
        "missing_library",
        f"Qt lacks a system library ({error}). On Debian or Ubuntu install them all with:\n"
        f"sudo apt install {QT_PACKAGES} {WINDOW_PACKAGES}",
    )


def _try_platform() -> str | None:
    """What Qt complains of, in a process that may die of it."""
    command = [sys.executable, "-P", "-c", _TRIAL]
    try:
        trial = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=_PATIENCE)
    except subprocess.TimeoutExpired:
        return "the display does not answer"
    return (trial.stdout.strip() or "it gave no reason").splitlines()[0].strip() if trial.returncode else None


def _folder_of(package: str) -> Path:
    spec = importlib.util.find_spec(package)
    return Path(spec.origin).parent if spec and spec.origin else Path(package)
