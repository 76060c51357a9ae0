"""The packages in a root with the newest R and Python, and no .NET."""

import os
import re
import subprocess

import pytest
from systems import DIST, ROOT, in_root, only

SHARED = ROOT.parent / "shared"
R_PACKAGE = only(DIST, "r/*[0-9].tar.gz").relative_to(ROOT)


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    """Runs a script in the root. All that it installs or writes goes to its /tmp."""
    mounts = {tmp_path_factory.mktemp("debian"): "/tmp", ROOT: "/project/main"}
    mounts.update({SHARED: "/project/shared"} if SHARED.exists() else {})
    variables = [
        f"CI={os.environ.get('CI', '')}",
        "R_LIBS=/tmp/library",
        "PYTHONDONTWRITEBYTECODE=1",
    ]

    def run(script):
        script = f"cd /tmp; PATH=/tmp/venv/bin:$PATH; {script}"
        done = subprocess.run(
            [*in_root("trixie", mounts), *variables, "sh", "-ec", script],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert done.returncode == 0, done.stdout
        return done.stdout

    run("if command -v dotnet; then exit 1; fi")
    run("mkdir library; python3 -m venv --system-site-packages venv")
    return run


@pytest.fixture(scope="module")
def installed(shell):
    shell(f"R CMD INSTALL /project/main/{R_PACKAGE}")
    wheels = "/project/main/artifacts/dist/python"
    shell(f"pip install --no-index --only-binary :all: --find-links {wheels} mixedlasso")
    return shell


@pytest.mark.parametrize(
    "language, runner", [("r", "Rscript"), ("python", "python"), ("sh", "sh -e")]
)
def test_the_readmes_example_runs(installed, language, runner):
    code = re.findall(f"```{language}\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[-1]
    assert "Fixed effects" in installed(f"cat >example <<'END'\n{code}END\n{runner} example")


def test_the_python_suite_passes(installed):
    assert " passed" in installed(
        "python -m pytest -q -p no:cacheprovider /project/main/bindings/python/tests"
    )


def test_the_r_suite_passes(installed):
    assert "DONE" in installed("cd /project/main/bindings/r/tests; Rscript testthat.R")


def test_r_cmd_check_as_cran_has_no_error_or_warning(shell):
    # Debian lacks glmmLasso, and the checks that are turned off need a network.
    output = shell(
        "echo 'options(repos = character())' >.Rprofile; "
        "export CI= R_RD4PDF=times,hyper _R_CHECK_FORCE_SUGGESTS_=false "
        "_R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false; "
        f"R CMD check --as-cran /project/main/{R_PACKAGE}"
    )
    assert re.search(r"^Status: (OK|\d+ NOTEs?)$", output, re.M), output
