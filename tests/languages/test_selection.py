"""The table of models, importance and the average, in every language."""

import json
import subprocess

import pandas as pd
import pytest
from models import counts_study
from numpy.testing import assert_allclose

import mixedlasso as ml

FORMULA = "y ~ x1 * arm + x3 + I(x3^2) + (1 | id)"


def test_an_average_is_one_fit_in_every_language(run_r, tmp_path):
    data, path, saved = counts_study(), tmp_path / "study.csv", tmp_path / "average.json"
    data.to_csv(path, index=False)
    fit = ml.glmm_lasso(FORMULA, data, family="poisson", tune="aicc", average=True)
    # Five sets of x1 and arm, by three of x3.
    assert len(fit.models) == 15
    expected = [*fit.coef, *fit.importance, *fit.models["weight"]]

    lines = run_r(
        f"data <- read.csv('{path}')\n"
        f"fit <- glmm_lasso({FORMULA}, data, poisson, tune = 'aicc', average = TRUE)\n"
        "writeLines(sprintf('%.17g', c(coef(fit), fit$importance, fit$models$weight)))"
    )
    assert_allclose([float(line) for line in lines], expected, atol=1e-8)

    flags = [
        "--family",
        "poisson",
        "--tune",
        "aicc",
        "--average",
        "true",
        "--json",
        "--save",
        saved,
    ]
    report = json.loads(subprocess.check_output(["mixedlasso", "fit", path, FORMULA, *flags]))
    printed = [*report["coef"].values(), *report["importance"].values()]
    assert_allclose(printed + report["models"]["weight"], expected, atol=1e-8)
    assert report["models"]["terms"] == fit.models["terms"].tolist()

    loaded = ml.load(saved)
    pd.testing.assert_frame_equal(loaded.models, fit.models, atol=1e-8)
    assert_allclose(loaded.predict(data), fit.fitted, rtol=1e-8)


@pytest.mark.parametrize(
    "function, random, options",
    [
        (ml.em_lasso, " + (1 + time | id)", {}),
        (ml.em_lasso, " + (1 | id) + (1 | site)", {}),
        (ml.glmm_lasso, " + (1 | id)", {"family": "negative_binomial"}),
        (ml.gsmm, " + s(time) + (1 | id)", {"family": "poisson"}),
    ],
)
def test_an_average_predicts_the_weighted_mean_of_its_sets(function, random, options):
    data = counts_study()
    fit = function("y ~ x3 * arm" + random, data, tune="aic", average=True, **options)
    expected = 0
    for terms, weight, loglik in fit.models[["terms", "weight", "loglik"]].to_numpy():
        alone = function("y ~ " + " + ".join(["1", *terms]) + random, data, lambda_=0, **options)
        assert loglik == pytest.approx(alone.loglik, abs=1e-6)
        expected += weight * alone.predict(data, type="link")
    assert_allclose(fit.predict(data, type="link"), expected, atol=1e-4)
