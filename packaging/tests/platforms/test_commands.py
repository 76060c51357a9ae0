"""The command on each system, beside its answers on this one."""

import gzip
import io
import json
import shutil
import signal

import models
import pandas as pd
import pytest
from numpy.testing import assert_allclose

STUDY, FORMULA = "étude 数据.csv", "y ~ x1 + durée + arm + (1 | id)"
FITS = [call for call in models.calls() if "resample" not in call]
COMPARED = ["coef", "penalized_coef", "std_error", "random_cov", "loglik", "lambda", "sigma2"]


def fit(system, call, *more):
    flags = [f"--{name.replace('_', '-')}={own}" for name, own in call.items() if name != "formula"]
    return json.loads(
        system.run("mixedlasso", "fit", STUDY, call["formula"], *flags, "--json", *more)
    )


def numbers(report):
    parts = {name: report[name] for name in COMPARED if name in report}
    return pd.json_normalize(parts).iloc[0].astype(float)


def predictions(system, model):
    return json.loads(system.run("mixedlasso", "predict", model, STUDY, "--json"))["prediction"]


@pytest.mark.parametrize("call", FITS, ids=lambda call: call["model"])
def test_a_model_gives_linuxs_answer_on_any_threads(system, linux, call):
    expected = fit(linux, call, "--save=modèle.json")
    found = fit(system, call, "--threads=3", "--save=modèle.json")
    assert found["selected"] == expected["selected"] and found["converged"] == expected["converged"]
    assert list(numbers(found).index) == list(numbers(expected).index)
    assert_allclose(numbers(found), numbers(expected), rtol=1e-6, atol=1e-6)
    assert numbers(fit(system, call, "--threads=1")).equals(numbers(found))

    shutil.copy(system.folder / "modèle.json", linux.folder / "foreign.json")
    own = predictions(system, "modèle.json")
    assert_allclose(own, predictions(linux, "modèle.json"), rtol=1e-6)
    assert_allclose(own, predictions(linux, "foreign.json"), rtol=1e-12)


@pytest.mark.parametrize("design", models.DESIGNS)
def test_a_seed_gives_linuxs_data(system, linux, design):
    found, expected = (
        pd.read_csv(io.StringIO(own.run("mixedlasso", "simulate", design)))
        for own in (system, linux)
    )
    pd.testing.assert_frame_equal(found, expected, rtol=1e-10, atol=1e-10)


def test_every_reader_gives_the_same_fit(system):
    text = (system.folder / STUDY).read_bytes()
    (system.folder / "étude.csv.gz").write_bytes(gzip.compress(text))
    (system.folder / "1252.csv").write_bytes(text.decode().encode("cp1252"))
    pd.read_csv(system.folder / STUDY).to_excel(system.folder / "étude.xlsx", index=False)

    def coefficients(file):
        given = text if file == "-" else b""
        output = system.run("mixedlasso", "fit", file, FORMULA, "--lambda=0", "--json", given=given)
        return json.loads(output)["coef"]

    expected = coefficients(STUDY)
    assert expected["durée"] != 0
    for file in ("étude.csv.gz", "étude.xlsx", "1252.csv", "-"):
        assert coefficients(file) == expected


def test_the_summary_reads_as_on_linux(system, linux):
    found, expected = (own.run("mixedlasso", "fit", STUDY, FORMULA) for own in (system, linux))
    assert found.splitlines() == expected.splitlines()


def test_a_refusal_names_the_file(system):
    status, _, errors = system.attempt("mixedlasso", "fit", "données absentes.csv", FORMULA)
    assert status == 1 and "données absentes.csv" in errors


def test_windows_does_not_replace_its_input_under_another_name(windows):
    file = windows.folder / "study.csv"
    before, fitting = file.read_bytes(), ["mixedlasso", "fit", file.name, FORMULA]
    for name in ("Study.CSV", rf"\\?\Z:{file}".replace("/", "\\")):
        status, _, errors = windows.attempt(*fitting, f"--fitted={name}")
        assert status == 1 and "would be replaced" in errors and file.read_bytes() == before


def test_windows_writes_to_nul_and_not_to_a_hidden_stream(windows):
    assert windows.run("mixedlasso", "simulate", "wen", "--output=NUL") == ""
    status, _, errors = windows.attempt("mixedlasso", "simulate", "wen", "--output=at 12:30.csv")
    assert status == 1 and "such a name" in errors


def test_folds_of_discrete_data_are_linuxs(system, linux):
    curves = []
    for own in (system, linux):
        models.discrete_study().to_csv(own.folder / "discrete.csv", index=False)
        fitting = ["fit", "discrete.csv", "y ~ age + smoke + (1 | id)", "--tune=cv", "--n-lambda=5"]
        curves.append(json.loads(own.run("mixedlasso", *fitting, "--json"))["path"]["criterion"])
    assert_allclose(*curves, rtol=1e-8)


def test_ctrl_c_stops_a_fit_and_writes_nothing(system):
    system.run(
        "mixedlasso",
        "simulate",
        "oliveira",
        "--subjects=200",
        "--columns=1000",
        "--output=wide.csv",
    )
    slow = ["wide.csv", "y ~ . + (1 + time | id)", "--penalty=ridge", "--n-lambda=5000"]
    with system.start(
        *["mixedlasso", "fit", *slow, "--progress=true", "--save=stopped.json"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stderr.read(1) == b"\r", "the progress bar should come first"
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=60) in (130, -signal.SIGINT)
        finally:
            process.kill()
    assert not [*system.folder.glob("stopped.json"), *system.folder.glob(".mixedlasso-*")]
