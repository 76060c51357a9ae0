"""Makes the packages from built libraries and commands."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from notices import notices
from platforms import Platform, released

ROOT = Path(__file__).resolve().parents[1]
VERSION = re.findall(r"^Version: (.*)", (ROOT / "bindings/r/DESCRIPTION").read_text(), re.M)[0]
NOTICES = "NOTICES.txt"
LEFTOVERS = shutil.ignore_patterns(
    "build", "lib", "native", "*.egg-info", "__pycache__", ".*_cache"
)


class Packer:
    def __init__(self, output: Path, notice: str) -> None:
        self.output, self.notice = output, notice

    def python(self, platforms: list[Platform]) -> None:
        """Each wheel is built from the source package, which shows that it lacks nothing."""
        output = self.output / "python"
        build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", str(output)]
        with scratch() as folder:
            source = shutil.copytree(ROOT / "bindings/python", folder / "source", ignore=LEFTOVERS)
            self.add_notices(source / "src/mixedlasso")
            run([*build, "--sdist"], source)
        for platform in platforms:
            with scratch() as folder:
                shutil.unpack_archive(output / f"mixedlasso-{VERSION}.tar.gz", folder)
                run(
                    [*build, "--wheel"],
                    folder / f"mixedlasso-{VERSION}",
                    MIXEDLASSO_NATIVE=str(platform.folder),
                    MIXEDLASSO_WHEEL_TAG=platform.wheel_tag,
                )

    def r(self, platforms: list[Platform]) -> None:
        """The source package with every platform's solvers, and this machine's binary package."""
        output = self.output / "r"
        output.mkdir()
        with scratch() as folder:
            source = shutil.copytree(ROOT / "bindings/r", folder / "source", ignore=LEFTOVERS)
            self.add_notices(source / "inst")
            (source / "tools/carried").mkdir()
            for platform in platforms:
                carry(platform, source / "tools/carried" / f"{platform.name}.tar.xz")
            run(["R", "CMD", "build", str(source)], output)
            install = ["R", "CMD", "INSTALL", "--build", f"--library={folder}"]
            run([*install, f"mixedlasso_{VERSION}.tar.gz"], output)

    def c_library(self, platform: Platform) -> None:
        files = {f"lib/{library.name}": library for library in platform.libraries}
        if platform.is_windows:
            files["lib/mixedlasso.lib"] = platform.folder / "mixedlasso.lib"
        files["include/mixedlasso.h"] = platform.header
        self.archive(f"libmixedlasso-{VERSION}-{platform.name}", platform, files)

    def commands(self, platform: Platform) -> None:
        for command in platform.commands:
            name = f"mixedlasso-{VERSION}-{platform.name}-{command.stem.split('_')[1]}"
            self.archive(name, platform, {f"mixedlasso{command.suffix}": command})

    def archive(self, name: str, platform: Platform, files: dict[str, Path]) -> None:
        """Packs the files in one folder, named like the archive."""
        with scratch() as folder:
            self.add_notices(folder / name)
            for place, file in {**files, "LICENSE": ROOT / "LICENSE"}.items():
                (folder / name / place).parent.mkdir(exist_ok=True)
                shutil.copy(file, folder / name / place)
            kind = "zip" if platform.is_windows else "gztar"
            shutil.make_archive(str(self.output / name), kind, folder, name)

    def add_notices(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        (folder / NOTICES).write_text(self.notice, "utf-8")


def carry(platform: Platform, target: Path) -> None:
    # A platform's solvers are alike, and xz's window spans them. R reads the ustar format itself.
    with tarfile.open(target, "w:xz", format=tarfile.USTAR_FORMAT) as archive:
        for file in [*platform.libraries, platform.header]:
            archive.add(file, file.name)


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def run(command: list[str], folder: Path, **variables: str) -> None:
    """Shows the output only of a failure."""
    inherited = {name: value for name, value in os.environ.items() if "MIXEDLASSO" not in name}
    done = subprocess.run(
        command, cwd=folder, env={**inherited, **variables}, capture_output=True, text=True
    )
    if done.returncode != 0:
        raise SystemExit(f"{done.stdout}{done.stderr}\nThis failed: {' '.join(command)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="one for each platform, by its name")
    parser.add_argument("--output", required=True, type=Path, help="a folder that does not exist")
    parser.add_argument(
        "--assets", required=True, type=Path, help="the command's restored packages"
    )
    parser.add_argument(
        "--local", metavar="PLATFORM", help="the folder is this machine's own build"
    )
    given = parser.parse_args()

    folders = [folder.resolve() for folder in given.folders]
    platforms = [Platform(given.local, own) if given.local else released(own) for own in folders]
    notice = notices(given.assets, any(platform.is_windows for platform in platforms))
    given.output.mkdir()
    packer = Packer(given.output.resolve(), notice)
    packer.python(platforms)
    packer.r(platforms)
    for platform in platforms:
        packer.c_library(platform)
        packer.commands(platform)


if __name__ == "__main__":
    main()
