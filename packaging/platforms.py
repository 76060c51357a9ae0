"""The platforms that have packages. The loader's choose.c repeats their names in its advice."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

WHEEL_TAGS = {
    "linux-x86_64": "manylinux_2_28_x86_64",
    "linux-aarch64": "manylinux_2_28_aarch64",
    "windows-x86_64": "win_amd64",
    "macos-x86_64": "macosx_12_0_x86_64",
    "macos-arm64": "macosx_12_0_arm64",
}
NEWEST_GLIBC = (2, 28)


@dataclass(frozen=True)
class Platform:
    """A folder of built files. Without a `wheel_tag`, the wheel is for this machine alone."""

    name: str
    folder: Path
    wheel_tag: str = ""

    @property
    def is_windows(self) -> bool:
        return self.name.startswith("windows")

    @property
    def libraries(self) -> list[Path]:
        return sorted(self.folder.glob("libmixedlasso*"))

    @property
    def commands(self) -> list[Path]:
        return sorted(self.folder.glob("mixedlasso_*"))

    @property
    def header(self) -> Path:
        return self.folder / "mixedlasso.h"


def released(folder: Path) -> Platform:
    """The platform that the folder is named after. Its files must keep the wheel tag's promise."""
    platform = Platform(folder.name, folder, WHEEL_TAGS[folder.name])
    if platform.wheel_tag.startswith("manylinux"):
        for binary in platform.libraries + platform.commands:
            if symbols := too_new_symbols(binary):
                raise SystemExit(f"{binary} needs too new a glibc for: {', '.join(symbols)}")
    return platform


def too_new_symbols(binary: Path) -> list[str]:
    listing = subprocess.check_output(["readelf", "--dyn-syms", "--wide", binary], text=True)
    return [
        symbol
        for symbol, major, minor in re.findall(r"(\S+@GLIBC_(\d+)\.(\d+))", listing)
        if (int(major), int(minor)) > NEWEST_GLIBC
    ]
