"""The spike and slab in every language, and through a saved model."""

import io
import json
import pickle
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixedlasso as ml

FORMULA = "y ~ x1 * arm + x2 + x3 + (1 + time | id) + (1 | site)"


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_a_posterior_is_one_fit_in_every_language(family, study, run_r, tmp_path):
    data, path = study(subjects=40, columns=3, effects=2)
    if family == "binomial":
        data["y"] = (data["y"] > data["y"].median()).astype(int)
        data.to_csv(path, index=False)
    fit = ml.bayes_select(FORMULA, data, family=family, fdr=0.2, seed=7, threads=1)
    intervals = fit.predict(data, interval="confidence", level=0.8)
    assert fit.selected and fit.converged
    assert_allclose(intervals["fit"], fit.fitted, rtol=1e-10)

    lines = run_r(
        f"data <- read.csv('{path}')\n"
        f"fit <- bayes_select({FORMULA}, data, family = {family}, fdr = 0.2, seed = 7)\n"
        "intervals <- predict(fit, interval = 'confidence', level = 0.8)\n"
        "values <- c(coef(fit), fit$inclusion_probability, t(confint(fit)), t(intervals))\n"
        "writeLines(sprintf('%.17g', values))"
    )
    expected = [fit.coef, fit.inclusion_probability, fit.conf_int(), intervals]
    assert_allclose(np.array(lines, float), np.concatenate(expected, axis=None), atol=1e-9)

    saved = tmp_path / "posterior.json"
    flags = ["--model", "bayes_select", "--family", family, "--fdr", "0.2", "--seed", "7"]
    command = ["mixedlasso", "fit", path, FORMULA, *flags, "--threads", "3", "--save", saved]
    report = json.loads(subprocess.check_output([*command, "--json"]))
    assert list(report["coef"].values()) == fit.coef.tolist()
    assert report["selected"] == fit.selected
    assert report["credible_sets"]["terms"] == fit.credible_sets["terms"].tolist()

    command = ["mixedlasso", "predict", saved, path, "--interval", "confidence", "--level", "0.8"]
    printed = pd.read_csv(io.BytesIO(subprocess.check_output(command)))
    assert_allclose(printed[["fit", "lwr", "upr"]], intervals, rtol=1e-12)
    for loaded in (ml.load(saved), pickle.loads(pickle.dumps(fit))):
        assert loaded.predict(data, interval="confidence", level=0.8).equals(intervals)
        assert loaded.conf_int().equals(fit.conf_int())
        assert loaded.credible_sets.equals(fit.credible_sets)
        assert (loaded.rhat, loaded.summary()) == (fit.rhat, fit.summary())


def test_other_models_have_wald_intervals_and_no_credible_ones(data):
    fit = ml.em_lasso("y ~ x1 + x2 + (1 | id)", data, lambda_=0)
    reach = 1.6448536269514722 * np.sqrt(np.diag(fit.vcov))
    assert_allclose(fit.conf_int(level=0.9).T, [fit.coef - reach, fit.coef + reach])
    with pytest.raises(ml.MixedLassoError, match="only with the prior 'spike_slab'"):
        ml.bayes_select("y ~ x1 + x2", data).predict(data, interval="confidence")
