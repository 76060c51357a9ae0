"""Finds the loader and the command. The launcher loads this file alone, so it imports no other."""

import ctypes
import os
import platform
import signal
import subprocess
import sys
from pathlib import Path

VERSION = "0.2.0"
_FOLDER = Path(__file__).parent / "lib"


def advice() -> str:
    """Says which file to get."""
    tag = {"win32": "win_amd64", "darwin": f"macosx_12_0_{platform.machine()}"}.get(
        sys.platform, f"manylinux_2_28_{platform.machine()}"
    )
    return f"Install mixedlasso again, from mixedlasso-{VERSION}-py3-none-{tag}.whl."


def open_loader() -> ctypes.CDLL:
    suffix = {"win32": "dll", "darwin": "dylib"}.get(sys.platform, "so")
    try:
        return ctypes.CDLL(str(_FOLDER / f"libmixedlasso.{suffix}"))
    except OSError as error:
        raise OSError(f"Cannot load the mixedlasso solver: {error}. {advice()}") from None


def run_command() -> int:
    try:
        return _hand_over([str(_command()), *sys.argv[1:]])
    except OSError as error:
        print(f"mixedlasso: error: {error}", file=sys.stderr)
        return 5


def _command() -> Path:
    builds = ["baseline", "avx2", "avx512"][: open_loader().nml_processor_level() + 1]
    suffix = ".exe" if sys.platform == "win32" else ""
    for build in reversed(builds):
        if (path := _FOLDER / f"mixedlasso_{build}{suffix}").exists():
            return path
    raise OSError(f"The command '{path}' is missing. {advice()}")


def _hand_over(arguments: list[str]) -> int:
    try:
        if sys.platform != "win32":
            os.execv(arguments[0], arguments)
        # Windows cannot replace a process. Ctrl-C reaches both, and the command deals with it.
        signal.signal(signal.SIGINT, lambda *_: None)
        return subprocess.call(arguments)
    except OSError as error:
        raise OSError(f"Cannot run '{arguments[0]}': {error.strerror}. {advice()}") from None
