"""The released archives, unpacked and run as on each system."""

import os
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
ARTIFACTS = ROOT / "artifacts"
DIST = ARTIFACTS / "dist"
HAS_AVX2 = " avx2 " in Path("/proc/cpuinfo").read_text()


def only(folder, pattern):
    (path,) = folder.glob(pattern)
    return path


def in_root(suite, mounts):
    """The words that run a command in a Debian root. `mounts` maps folders to their places."""
    places = [f"{folder}={place}" for folder, place in mounts.items()]
    return [ROOT / "packaging/linux/in-root.sh", ARTIFACTS / "roots" / suite, *places, "--"]


class System:
    """Holds the command, the libraries and the C test programs in one folder."""

    platform, build, suffix = "linux-x86_64", "avx2" if HAS_AVX2 else "baseline", ""

    def __init__(self, parent):
        self.folder = parent / "dépôt d'essai 数据"
        for name in [
            f"mixedlasso-*-{self.platform}-{self.build}",
            f"libmixedlasso-*-{self.platform}",
        ]:
            shutil.unpack_archive(only(DIST, f"{name}.*"), parent)
        shutil.move(only(parent, "libmixedlasso-*") / "lib", self.folder)
        shutil.copy(only(parent, "mixedlasso-*") / f"mixedlasso{self.suffix}", self.folder)
        for program in (ARTIFACTS / "cross" / self.platform).glob(f"*{self.suffix}"):
            if program.stem in ("checks", "client", "threads", "cookie"):
                shutil.copy(program, self.folder)

    def launcher(self, variables):
        return ["env", "LD_LIBRARY_PATH=.", *variables]

    def start(self, program, *arguments, variables=(), **options):
        words = [*self.launcher(variables), f"./{program}{self.suffix}", *arguments]
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        environment = {**os.environ, "LC_ALL": "C.UTF-8"}
        return subprocess.Popen(words, cwd=self.folder, env=environment, **pipes, **options)

    def attempt(self, *command, given=b"", variables=()):
        with self.start(*command, variables=variables) as process:
            try:
                output, errors = process.communicate(given, timeout=900)
            finally:
                process.kill()
        return process.returncode, output.decode(), errors.decode()

    def run(self, *command, **options):
        status, output, errors = self.attempt(*command, **options)
        assert status == 0, (command, status, output, errors)
        return output


class Debian11(System):
    def launcher(self, variables):
        root = in_root("bullseye", {self.folder: "/mnt"})
        return [*root, "env", "--chdir=/mnt", "LD_LIBRARY_PATH=.", *variables]


class Arm(System):
    platform, build, emulator = "linux-aarch64", "baseline", ["qemu-aarch64"]

    def launcher(self, variables):
        sysroot = ARTIFACTS / "sysroots" / self.platform.split("-")[1]
        # qemu 7 fails an assertion of its own when the child of a threaded process starts a thread.
        variables = ["SKIP_FORKS=1", *variables]
        return ["env", *variables, *self.emulator, "-L", sysroot, "-E", "LD_LIBRARY_PATH=."]


class ProcessorWithoutAvx(Arm):
    platform, emulator = "linux-x86_64", ["qemu-x86_64", "-cpu", "Nehalem"]


class Windows(System):
    platform, suffix = "windows-x86_64", ".exe"
    wine = ["env", f"WINEPREFIX={ARTIFACTS / 'wine'}", "WINEDEBUG=-all"]

    def __init__(self, parent):
        super().__init__(parent)
        # Wine's services would otherwise start with each program, and hold its pipes open.
        quiet = dict(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        (ARTIFACTS / "wine").mkdir(exist_ok=True)
        subprocess.run([*self.wine, "wineserver", "--persistent=120"], **quiet)
        subprocess.run([*self.wine, "LC_ALL=C.UTF-8", "wine", "wineboot"], check=True, **quiet)

    def launcher(self, variables):
        return [*self.wine, *variables, "wine"]


class WindowsBaseline(Windows):
    build = "baseline"

    def launcher(self, variables):
        return super().launcher(["MIXEDLASSO_LIBRARY=libmixedlasso_baseline.dll", *variables])
