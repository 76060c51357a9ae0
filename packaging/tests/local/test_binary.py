"""The packages of this machine's own build, with no .NET in reach."""

import pytest


def only(folder, pattern):
    (path,) = folder.glob(pattern)
    return path


def test_the_wheel(sandbox):
    sandbox.hide_dotnet()
    sandbox.pip_install(only(sandbox.dist, "python/*-py3-none-linux*.whl"))
    sandbox.assert_readme_runs("python")
    assert only(sandbox.folder, "venv/lib/*/site-packages/mixedlasso/py.typed")


def test_the_wheels_command(sandbox):
    sandbox.hide_dotnet()
    sandbox.pip_install(only(sandbox.dist, "python/*.whl"))
    command = sandbox.python.with_name("mixedlasso")
    sandbox.run(command, "simulate", "oliveira", "--output", "a study.csv")
    assert "Fixed effects" in sandbox.run(command, "fit", "a study.csv", "y ~ x1 + (1 | id)")
    assert "--bad" in sandbox.refusal(command, "fit", "--bad", status=2)
    only(sandbox.folder, "venv/lib/*/site-packages/mixedlasso/lib/mixedlasso_*").unlink()
    assert ".whl" in sandbox.refusal(command, "simulate", "wen", status=5)


@pytest.mark.parametrize("package", ["r/*_R_*.tar.gz", "r/*[0-9].tar.gz"])
def test_the_r_packages(sandbox, package):
    sandbox.hide_dotnet()
    sandbox.run("R", "CMD", "INSTALL", only(sandbox.dist, package))
    sandbox.assert_readme_runs("r")
    assert "MathNet" in (sandbox.folder / "library/mixedlasso/NOTICES.txt").read_text()


def break_in_turn(folder):
    """Halves the solvers, spoils them, removes them, and then removes the loader."""
    solvers = list(folder.glob("libmixedlasso_*"))
    for solver in solvers:
        solver.write_bytes(solver.read_bytes()[: solver.stat().st_size // 2])
    yield "cut short"
    for solver in solvers:
        solver.write_text("no library")
    yield "Cannot load"
    for solver in solvers:
        solver.unlink()
    yield "is missing"
    only(folder, "libmixedlasso.*").unlink()
    yield "libmixedlasso."


def test_r_says_which_file_to_get(sandbox):
    sandbox.run("R", "CMD", "INSTALL", only(sandbox.dist, "r/*_R_*.tar.gz"))
    for cause in break_in_turn(sandbox.folder / "library/mixedlasso/lib"):
        message = sandbox.refusal("Rscript", "-e", "mixedlasso::simulate_data('wen')")
        assert cause in message and only(sandbox.dist, "r/*[0-9].tar.gz").name in message


def test_python_says_which_file_to_get(sandbox):
    sandbox.pip_install(only(sandbox.dist, "python/*.whl"))
    for cause in break_in_turn(only(sandbox.folder, "venv/lib/*/site-packages/mixedlasso/lib")):
        script = "import mixedlasso; mixedlasso.simulate_data('wen')"
        message = sandbox.refusal(sandbox.python, "-c", script).splitlines()[-1]
        assert message.startswith("OSError") and cause in message and ".whl" in message


def test_the_c_library(sandbox):
    sandbox.hide_dotnet()
    sandbox.run("tar", "-xf", only(sandbox.dist, "libmixedlasso-*"), "--strip-components=1")
    client = sandbox.root / "tests" / "c" / "client.c"
    sandbox.run("cc", client, "-Iinclude", "-Llib", "-lmixedlasso", "-Wl,-rpath,$ORIGIN/lib")
    (sandbox.folder / "a.csv").write_text("y\n1\n2\n6\n")
    assert (
        float(sandbox.run("./a.out", "a.csv", '{"model": "em_lasso", "formula": "y ~ 1"}', "coef"))
        == 3
    )


def test_r_cmd_check_has_no_error_or_warning(sandbox):
    # `make test` has run the package's tests already.
    sandbox.env["_R_CHECK_FORCE_SUGGESTS_"] = "false"
    (sandbox.folder / ".Rprofile").write_text("options(repos = character())\n")
    sandbox.env["R_PROFILE_USER"] = str(sandbox.folder / ".Rprofile")
    output = sandbox.run(
        "R", "CMD", "check", "--no-manual", "--no-tests", only(sandbox.dist, "r/*[0-9].tar.gz")
    )
    assert "checking examples ... OK" in output and "WARNING" not in output, output
