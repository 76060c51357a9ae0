"""Builds the native libraries and the command into the package."""

import os
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # Before setuptools 70.1.
    from wheel.bdist_wheel import bdist_wheel

HERE = Path(__file__).resolve().parent
COPY_NATIVE = HERE / "solver" / "scripts" / "copy-native.sh"


class BuildWithNative(build_py):
    def run(self) -> None:
        super().run()
        root = HERE / "src" if self.editable_mode else Path(self.build_lib).resolve()
        folder = root / "mixedlasso" / "lib"
        subprocess.run(["sh", str(COPY_NATIVE), str(folder), "command"], check=True)


class PlatformDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        # ctypes needs no particular interpreter.
        return "py3", "none", os.environ.get("MIXEDLASSO_WHEEL_TAG") or super().get_tag()[2]


setup(
    cmdclass={"build_py": BuildWithNative, "bdist_wheel": WheelForAnyPython},
    distclass=PlatformDistribution,
)
