import io
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixedlasso as ml

GRADES = ["none", "mild", "bad"]
CASES = {
    "grade": ({"family": "ordinal", "categories": GRADES}, "response"),
    "count": ({"family": "negative_binomial1", "zero_inflation": "~ x2 + arm"}, "zero"),
    "level": ({"censored": "side"}, "response"),
}


def command(*arguments):
    return subprocess.check_output(["mixedlasso", *map(str, arguments)], text=True)


def table(*arguments):
    return pd.read_csv(io.StringIO(command(*arguments)), float_precision="round_trip")


def in_r(value):
    return f"c({str(value)[1:-1]})" if isinstance(value, list) else repr(value)


@pytest.fixture
def path(study):
    data, path = study(subjects=60, columns=3, effects=1)
    rng = np.random.default_rng(1)
    score = (data["y"] - data["y"].mean()) / data["y"].std()
    data["grade"] = pd.qcut(score + rng.normal(size=len(data)), 3, GRADES)
    data["count"] = rng.poisson(np.exp(1.5 + score / 2)) * (rng.random(len(data)) > 0.3)
    data["level"], data["side"] = data["y"].where(score > -1, 0), -1 * (score <= -1)
    data.to_csv(path, index=False)
    return path


@pytest.mark.parametrize("response", CASES)
def test_r_python_and_the_command_agree(path, run_r, tmp_path, response):
    options, scale = CASES[response]
    formula = f"{response} ~ time + x1 + x3 + (1 | id)"
    fit = ml.glmm_lasso(formula, path, **options)
    expected = np.ravel(fit.predict(path, scale), "F")
    drawn = fit.simulate(seed=1)["sim_1"]

    arguments = ", ".join(f"{name} = {in_r(value)}" for name, value in options.items())
    lines = run_r(
        f"fit <- glmm_lasso({formula}, '{path}', {arguments})\n"
        f"values <- c(predict(fit, '{path}', '{scale}'), residuals(fit, 'standardized'))\n"
        "writeLines(sprintf('%.17g', c(values, as.numeric(simulate(fit, seed = 1)[[1]]))))"
    )
    numbers = drawn.cat.codes + 1 if response == "grade" else drawn
    wanted = [*expected, *fit.standardized_residuals, *numbers]
    assert_allclose([float(line) for line in lines], wanted, atol=1e-6)

    saved = tmp_path / "fit.json"
    flags = [
        f"--{name.replace('_', '-')}={','.join(value) if isinstance(value, list) else value}"
        for name, value in options.items()
    ]
    printed = command("fit", path, formula, "--save", saved, *flags)
    assert printed.count("Std. Error") == (1 if response == "level" else 2)
    found = table("predict", saved, path, "--type", scale)
    assert_allclose(np.ravel(found, "F"), expected, atol=1e-6)
    simulated = table("simulate", saved, "--seed", 1)["sim_1"]
    if response == "grade":
        assert list(simulated) == list(drawn)
        likeliest = table("predict", saved, path, "--type", "class")["prediction"]
        assert list(likeliest) == list(fit.predict(type="class"))
    else:
        assert_allclose(simulated, drawn, atol=1e-6)


def test_they_agree_on_survival_times(path, run_r, tmp_path):
    data = pd.read_csv(path)
    data = data.assign(days=np.ceil(30 * np.exp(-data["level"])), event=data["side"] + 1)
    data.to_csv(path, index=False)
    formula = "Surv(days, event) ~ time + x1 + x3 + strata(arm) + (1 | id)"
    fit = ml.glmm_lasso(formula, path, family="cox")
    curves, drawn = fit.predict(path, "survival", times=[5, 20]), fit.simulate(seed=1)
    lines = run_r(
        f"fit <- glmm_lasso({formula}, '{path}', 'cox')\n"
        f"curves <- predict(fit, '{path}', 'survival', times = c(5, 20))\n"
        "writeLines(sprintf('%.17g', c(curves, unclass(simulate(fit, seed = 1)[[1]]))))"
    )
    wanted = np.ravel(pd.concat([curves, drawn], axis=1), "F")
    assert_allclose([float(line) for line in lines], wanted, atol=1e-6)

    saved = tmp_path / "fit.json"
    assert "Concordance" in command("fit", path, formula, "--family=cox", "--save", saved)
    found = table("predict", saved, path, "--type", "survival", "--times", "5,20")
    assert_allclose(found[["survival.5", "survival.20"]], curves, atol=1e-6)
    assert_allclose(table("simulate", saved, "--seed", 1)[drawn.columns], drawn, atol=1e-6)
