"""Installs that build the solver. Those from git see only what is committed."""

import pytest


@pytest.fixture
def sandbox(sandbox):
    sandbox.env["MIXEDLASSO_BUILDS"] = "baseline"
    return sandbox


@pytest.mark.parametrize("source", ["git", "archive"])
def test_pip_install(sandbox, source):
    url = f"git+{sandbox.root.as_uri()}#subdirectory=bindings/python"
    sandbox.pip_install(url if source == "git" else next(sandbox.dist.glob("python/*.tar.gz")))
    sandbox.hide_dotnet()
    sandbox.assert_readme_runs("python")
    assert sandbox.run(sandbox.python.with_name("mixedlasso"), "simulate", "wen").startswith("id,")


def test_install_git(sandbox):
    url = sandbox.root.as_uri()
    sandbox.run(
        "Rscript",
        "-e",
        f"remotes::install_git('{url}', subdir = 'bindings/r', dependencies = FALSE)",
    )
    sandbox.hide_dotnet()
    sandbox.assert_readme_runs("r")


def test_the_r_source_package_builds_a_solver_that_it_lacks(sandbox):
    sandbox.run("tar", "-xf", next(sandbox.dist.glob("r/*[0-9].tar.gz")))
    (carried,) = sandbox.folder.glob("mixedlasso/tools/carried/*")
    carried.unlink()
    sandbox.run("R", "CMD", "INSTALL", "mixedlasso")
    sandbox.hide_dotnet()
    sandbox.assert_readme_runs("r")
