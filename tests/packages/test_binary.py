"""What `make dist` built, with no .NET in reach."""


def only(folder, pattern):
    (path,) = folder.glob(pattern)
    return path


def test_the_wheel(sandbox):
    sandbox.hide_dotnet()
    sandbox.pip_install(only(sandbox.dist, "python/*-py3-none-linux*.whl"))
    sandbox.assert_readme_runs("python")
    assert only(sandbox.folder, "venv/lib/*/site-packages/mixedlasso/py.typed")


def test_the_r_binary_package(sandbox):
    sandbox.hide_dotnet()
    sandbox.run("R", "CMD", "INSTALL", only(sandbox.dist, "r/*_R_*.tar.gz"))
    sandbox.assert_readme_runs("r")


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
    # `make test` has built the libraries and run the package's tests already.
    sandbox.env.update(
        MIXEDLASSO_NATIVE=str(sandbox.root / "artifacts" / "native"),
        _R_CHECK_FORCE_SUGGESTS_="false",
    )
    (sandbox.folder / ".Rprofile").write_text("options(repos = character())\n")
    sandbox.env["R_PROFILE_USER"] = str(sandbox.folder / ".Rprofile")
    output = sandbox.run(
        "R", "CMD", "check", "--no-manual", "--no-tests", only(sandbox.dist, "r/*[0-9].tar.gz")
    )
    assert "checking examples ... OK" in output and "WARNING" not in output, output
