"""Builds the native libraries into the package."""

import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

HERE = Path(__file__).resolve().parent
COPY_NATIVE = HERE.parent.parent / "scripts" / "copy-native.sh"


class BuildWithNative(build_py):
    def run(self) -> None:
        super().run()
        if not COPY_NATIVE.exists():
            raise SystemExit(
                "The solver's source is not beside this package. "
                "Run 'pip install ./bindings/python' in a whole checkout."
            )
        root = HERE / "src" if self.editable_mode else Path(self.build_lib).resolve()
        subprocess.run(["sh", str(COPY_NATIVE), str(root / "mixedlasso" / "lib")], check=True)


class PlatformDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


setup(cmdclass={"build_py": BuildWithNative}, distclass=PlatformDistribution)
