"""What a fit needs of the system, and what it leaves behind in the process."""

import gzip
import json
import os
import re
import shutil
import subprocess

import models
import pytest


@pytest.mark.parametrize("environment", [{}, {"BLOCK_SIGNALS": "1"}], ids=["default", "blocked"])
def test_fits_leave_signals_and_threads_as_they_were(artifacts, data, tmp_path, environment):
    data.to_csv(tmp_path / "study.csv", index=False)
    # MathNet would use its threads from 64 columns.
    wide = {"model": "pgee", "formula": "y ~ arm * site * (x1 + x2 + x3)", "id": "id", "lambda": 0}
    options = [
        json.dumps({**call, "threads": threads})
        for call in [*models.calls(), wide]
        for threads in (3, 1)
    ]
    outcome = subprocess.run(
        [artifacts / "c" / "host", tmp_path / "study.csv", *options],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
    )
    assert (outcome.returncode, outcome.stdout) == (0, "")


def test_r_and_its_children_keep_their_signals(run_r):
    lines = run_r(
        """
        state <- function() c(
          grep("^Sig(Ign|Cgt|Blk)", readLines("/proc/self/status"), value = TRUE),
          system("grep SigIgn /proc/self/status", intern = TRUE)
        )
        fit <- function() em_lasso(pressure ~ . + (1 | patient), pressure_study, tune = "cv")
        before <- state()
        invisible(fit())
        writeLines(format(length(before) == 4 && identical(state(), before)))
        forked <- parallel::mcparallel({ before <- state(); fit(); identical(state(), before) })
        writeLines(format(parallel::mccollect(forked)[[1]]))
        """
    )
    assert lines == ["TRUE", "TRUE"]


def test_no_code_that_loads_openssl_is_linked_in(artifacts):
    # The runtime opens it by name, from code that is linked only if some path can reach it.
    libraries = artifacts.glob("native/libmixedlasso_*.so")
    assert {b"libssl" in library.read_bytes() for library in libraries} == {False}


@pytest.fixture
def bare_root(artifacts, data, tmp_path):
    """Runs the C client or the command in a root whose only system libraries are libc and libm."""
    if subprocess.run(["chroot", "/", "true"], capture_output=True).returncode != 0:
        required = os.environ.get("CI") == "true" and os.geteuid() == 0
        (pytest.fail if required else pytest.skip)("chroot is not permitted")
    root = tmp_path / "root"
    shutil.copytree(artifacts / "native", root / "native")
    shutil.copy(artifacts / "c" / "client", root)
    shutil.copy(artifacts / "bin" / "mixedlasso", root)
    for library in re.findall(r"/\S+", subprocess.getoutput(f"ldd '{root / 'mixedlasso'}'")):
        assert re.match(r"libc\.|libm\.|ld-", os.path.basename(library))
        (root / library[1:]).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(library, root / library[1:])
    data.to_csv(root / "study.csv", index=False)

    def run(*command):
        outcome = subprocess.run(
            [shutil.which("chroot"), root, *command],
            env={"LD_LIBRARY_PATH": "/native"},
            capture_output=True,
            text=True,
        )
        assert outcome.returncode == 0 and outcome.stdout, (command, outcome.stderr)
        return outcome.stdout

    return root, run


def test_every_model_runs_without_openssl(bare_root):
    _, run = bare_root
    arrays = {None: "coef", "stability": "frequency", "split_inference": "p_value"}
    for call in models.calls():
        run("/client", "/study.csv", json.dumps(call), arrays[call.get("resample")])
        if "resample" not in call:
            formula = call.pop("formula")
            flags = [f"--{name.replace('_', '-')}={value}" for name, value in call.items()]
            run("/mixedlasso", "fit", "/study.csv", formula, *flags, "--save", "/model.json")
            run("/mixedlasso", "predict", "/model.json", "/study.csv")
    for design in models.DESIGNS:
        run("/mixedlasso", "simulate", design)


def test_every_reader_runs_without_openssl(bare_root, data):
    root, run = bare_root
    (root / "study.csv.gz").write_bytes(gzip.compress((root / "study.csv").read_bytes()))
    data.to_excel(root / "study.xlsx", index=False)
    formula = "y ~ x1 + arm + (1 | id)"
    options = json.dumps({"model": "em_lasso", "formula": formula})
    for file in ("/study.csv.gz", "/study.xlsx"):
        assert run("/client", file, options, "coef") == run(
            "/client", "/study.csv", options, "coef"
        )
        run("/mixedlasso", "fit", file, formula)
