import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixedlasso as ml


def test_joint_lasso_selects_both_kinds_and_plots_both_paths():
    data = ml.simulate_data("krishna_joint", example=2, columns=4)
    fit = ml.joint_lasso("y ~ x1 + x2 + x3 + x4 + (1 + z1 + z2 + z3 | id)", data)
    assert (fit.selected, fit.selected_random) == (["x1", "x2"], ["(Intercept)", "z1", "z2"])
    assert [axis.get_ylabel() for axis in fit.plot().axes][1] == "Random effect SD"
    assert_allclose(fit.predict(data), fit.fitted)


def test_robust_meancov_matches_jmcm(shared):
    recorded = json.loads((shared / "reference" / "jmcm.json").read_text())["fits"][1]
    fit = ml.robust_meancov(
        "sqrt(cd4) ~ time + I(time^2) + I(time^3)",
        pd.read_csv(shared / "data" / "cd4.csv"),
        id="id",
        time="time",
        innovation="~ time",
        autoregressive="~ lag + I(lag^2) + I(lag^3)",
        df=np.inf,
        lambda_=0,
    )
    assert_allclose(fit.innovation, recorded["innovation"], atol=1e-4)
    assert_allclose(fit.autoregressive, recorded["autoregressive"], atol=1e-4)
    assert fit.loglik == pytest.approx(recorded["loglik"], abs=1e-4) and fit.df == np.inf
    assert fit.subject_weights[10002] == 1 and "Autoregressive" in fit.summary()
    assert len(fit.plot().axes) == 4


def test_bayes_select_lists_models_and_survives_pickle():
    data = ml.simulate_data("krishna_bayes")
    fit = pickle.loads(pickle.dumps(ml.bayes_select("y ~ . - id", data, power=1.6)))
    has_x1 = fit.models["terms"].map(lambda terms: "x1" in terms)
    assert fit.models["probability"][has_x1].sum() == pytest.approx(fit.inclusion_probability["x1"])
    assert fit.selected == fit.models["terms"][0] and fit.path.empty and fit.power == 1.6
    assert "Inclusion probabilities" in fit.summary() and len(fit.plot().axes) == 1
