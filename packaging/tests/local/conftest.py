import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]


class Sandbox:
    """A folder outside the checkout, with an empty R library and its own Python."""

    root, dist = ROOT, ROOT / "artifacts" / "local-packages"

    def __init__(self, folder):
        self.folder, self.python = folder, folder / "venv" / "bin" / "python"
        (folder / "library").mkdir()
        self.env = {
            name: value
            for name, value in os.environ.items()
            if not re.match("MAKE|MIXEDLASSO", name)
        }
        self.env.update(R_LIBS=str(folder / "library"), MPLBACKEND="Agg")

    def finish(self, command, status):
        done = subprocess.run(
            command, cwd=self.folder, env=self.env, capture_output=True, text=True
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def run(self, *command):
        return self.finish(command, 0).stdout

    def refusal(self, *command, status=1):
        return self.finish(command, status).stderr

    def pip_install(self, source):
        self.run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "venv")
        self.run(
            self.python,
            "-m",
            "pip",
            "install",
            "--no-index",
            "--no-deps",
            "--no-build-isolation",
            source,
        )

    def hide_dotnet(self):
        (self.folder / "bin").mkdir()
        for folder in self.env["PATH"].split(os.pathsep):
            for tool in Path(folder).glob("*"):
                if tool.name != "dotnet" and not os.path.lexists(self.folder / "bin" / tool.name):
                    (self.folder / "bin" / tool.name).symlink_to(tool)
        self.env = {name: value for name, value in self.env.items() if "DOTNET" not in name}
        self.env["PATH"] = str(self.folder / "bin")

    def assert_readme_runs(self, language):
        code = re.search(f"```{language}\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1]
        (self.folder / "example").write_text(code)
        assert "Fixed effects" in self.run("Rscript" if language == "r" else self.python, "example")


@pytest.fixture
def sandbox(tmp_path):
    return Sandbox(tmp_path)
