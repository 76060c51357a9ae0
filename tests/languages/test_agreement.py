import json
import os
import subprocess

import models
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mixedlasso as ml

FORMULA = "y ~ . + (1 + time | id)"


def run_c(artifacts, path, threads, library=""):
    options = json.dumps({"model": "em_lasso", "formula": FORMULA, "threads": threads})
    output = subprocess.check_output(
        [artifacts / "c" / "client", path, options, "penalized_coef"],
        env={**os.environ, "MIXEDLASSO_LIBRARY": str(library)},
    )
    return [float(line) for line in output.split()]


@pytest.mark.parametrize("shape", [{"subjects": 4000, "columns": 40}, {"columns": 3000}])
def test_r_python_and_c_agree_to_the_bit(artifacts, study, run_r, shape):
    data, path = study(**shape)
    expected = ml.em_lasso(FORMULA, data, threads=1).penalized_coef.tolist()
    assert any(expected[1:])
    for threads in (1, 2, 5):
        assert ml.em_lasso(FORMULA, data, threads=threads).penalized_coef.tolist() == expected
        assert run_c(artifacts, path, threads) == expected
        lines = run_r(
            f"fit <- em_lasso({FORMULA}, read.csv('{path}'), threads = {threads})\n"
            "writeLines(sprintf('%.17g', coef(fit, penalized = TRUE)))"
        )
        assert [float(line) for line in lines] == expected


def test_the_baseline_build_agrees(artifacts, study):
    _, path = study(subjects=300)
    baseline = artifacts / "native" / "libmixedlasso_baseline.so"
    assert_allclose(run_c(artifacts, path, 2, baseline), run_c(artifacts, path, 2), atol=1e-6)


def test_the_formula_reader_agrees_with_model_matrix(study, run_r):
    data, path = study(subjects=60, columns=3, effects=1)
    formulas = [
        "y ~ . - id",
        "y ~ arm * site * x1",
        "y ~ 0 + arm + site",
        "y ~ 0 + x1:arm + x2",
        "y ~ x1:arm + site",
        "y ~ arm / x1 + site / arm",
        "y ~ x2:x1 + x1 + arm:x2",
        "y ~ (x1 + x2 + arm)^2 - x1:x2",
        "y ~ (x1 + arm) * (x2 + x3) - 1",
        "y ~ (x1 + x2 + x3 + site)^3",
        "y ~ factor(time) + log(id) + sqrt(id) + I(x1^2) + I(-x2 * x3 / 2 + 1)",
        "y ~ x1 + offset(2 * x2) + offset(x3)",
    ]
    lines = run_r(
        f"data <- read.csv('{path}')\n"
        f"for (formula in c({', '.join(formulas)})) {{\n"
        "  coefficients <- as.list(coef(lm(formula, data)))\n"
        "  writeLines(jsonlite::toJSON(coefficients, digits = NA, auto_unbox = TRUE))\n}"
    )
    for formula, line in zip(formulas, lines, strict=True):
        expected, coef = json.loads(line), ml.em_lasso(formula, data, lambda_=0).coef
        assert list(coef.index) == list(expected), formula
        assert_allclose(coef, list(expected.values()), atol=1e-7)


def test_resampling_from_c_gives_pythons_frequencies(artifacts, study):
    data, path = study(subjects=40, columns=8, effects=2)
    options = {"model": "em_lasso", "formula": FORMULA, "resample": "stability", "resamples": 10}
    output = subprocess.check_output(
        [artifacts / "c" / "client", path, json.dumps(options), "frequency"]
    )
    expected = ml.stability(ml.em_lasso(FORMULA, data), data, resamples=10).table["frequency"]
    assert [float(line) for line in output.split()] == expected.tolist()


def test_the_beta_family_is_one_fit_in_every_language(study, run_r, tmp_path):
    data, path = study(subjects=40, columns=4, effects=2)
    data["y"] = (data["y"].rank() / 1024).round(10)
    data.to_csv(path, index=False)
    formula = "y ~ x1 + x2 + arm + (1 | id)"
    fit = ml.glmm_lasso(formula, data, family="beta")
    expected = [*fit.coef, fit.precision]
    assert fit.selected and "precision" in dir(fit) and not hasattr(fit, "precisions")

    lines = run_r(
        f"fit <- glmm_lasso({formula}, read.csv('{path}'), 'beta')\n"
        "writeLines(sprintf('%.17g', c(coef(fit), fit$precision)))"
    )
    assert_allclose([float(line) for line in lines], expected, rtol=1e-8)

    saved = tmp_path / "beta.json"
    command = ["mixedlasso", "fit", path, formula, "--family", "beta", "--json", "--save", saved]
    report = json.loads(subprocess.check_output(command))
    assert_allclose([*report["coef"].values(), report["precision"]], expected, rtol=1e-8)
    assert ml.load(saved).precision == report["precision"]
    assert_allclose(ml.load(saved).predict(data), fit.fitted, rtol=1e-8)


@pytest.mark.filterwarnings("ignore::mixedlasso.MixedLassoWarning")
@pytest.mark.parametrize("formula", ["y ~ age + smoke + (1 | id)", "y ~ smoke + (1 + age | id)"])
def test_splits_of_discrete_data_follow_neither_order_labels_nor_units(formula):
    def splits(data):
        curve = ml.em_lasso(formula, data, tune="cv", n_lambda=5).path["criterion"]
        fit = ml.em_lasso(formula, data, tune="aic", n_lambda=5)
        return [*curve, *ml.stability(fit, data, resamples=20).table["frequency"]]

    data = models.discrete_study()
    expected = splits(data)
    for seed in range(3):
        labels = np.random.default_rng(seed).permutation(200)[data["id"]]
        changed = data.assign(id=labels, smoke=0.3 * data["smoke"] + 7)
        assert_allclose(splits(changed.sample(frac=1, random_state=seed)), expected, rtol=1e-6)
