import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.duration.hazard_regression import PHReg

import mixedlasso as ml

FORMULA = "Surv(entry, days, event) ~ x + noise + strata(site)"


@pytest.fixture(scope="module")
def patients():
    rng = np.random.default_rng(1)
    family = np.repeat(np.arange(60), rng.integers(2, 9, 60))
    data = pd.DataFrame(rng.normal(5, 1, (len(family), 2)), columns=["x", "noise"])
    onset = 100 * rng.exponential(np.exp(5 - data["x"] + rng.normal(0, 0.7, 60)[family]))
    days = np.ceil(np.minimum(onset, 200))
    return data.assign(
        id=family,
        site=rng.choice(["north", "south"], len(data)),
        days=days,
        event=onset < 200,
        entry=np.floor(days * rng.uniform(0, 0.5, len(data))) + 0.5,
    )


def test_it_agrees_with_statsmodels(patients):
    fit = ml.glmm_lasso(FORMULA, patients, family="cox", lambda_=0)
    peer = PHReg(
        patients["days"],
        patients[["x", "noise"]],
        patients["event"].astype(int),
        entry=patients["entry"],
        strata=patients["site"],
        ties="efron",
    ).fit()
    assert_allclose(fit.params, peer.params, atol=1e-6)
    assert_allclose(fit.bse, peer.bse, atol=1e-6)
    assert_allclose(fit.loglik, peer.llf, atol=1e-8)
    assert fit.n_events == patients["event"].sum()


def test_a_frailty_fit_predicts_simulates_and_plots(patients):
    fit = ml.glmm_lasso(f"{FORMULA} + (1 | id)", patients, family="cox")
    assert fit.selected == ["x"] and list(fit.concordance.index) == ["marginal", "conditional"]
    curves = fit.predict(patients, "survival", times=np.array([10, 50.5]))
    assert list(curves.columns) == [10, 50.5] and (curves[10] > curves[50.5]).all()
    assert_allclose(fit.predict(type="survival", times=10)[10], curves[10])
    assert_allclose(pickle.loads(pickle.dumps(fit)).predict(patients), fit.fitted)
    assert list(fit.simulate(2)) == ["sim_1.time", "sim_1.status", "sim_2.time", "sim_2.status"]
    assert fit.plot("residuals").axes[0].get_ylabel() == "Martingale residual"
    assert "Concordance" in fit.summary()


@pytest.mark.parametrize("origin", [pd.Timedelta(0), pd.Timestamp("2020-01-01")])
def test_a_curve_takes_dates_and_durations_if_the_fit_did(patients, origin):
    formula, times = "Surv(days, event) ~ x", origin + pd.to_timedelta([10, 50.5], "D")
    in_numbers = ml.glmm_lasso(formula, patients, family="cox")
    expected = in_numbers.predict(patients, "survival", times=[10, 50.5])
    timed = patients.assign(days=origin + pd.to_timedelta(patients["days"], "D"))
    fit = ml.glmm_lasso(formula, timed, family="cox")
    for given in (times, list(times), times.to_numpy()):
        assert_allclose(fit.predict(timed, "survival", times=given), expected)
    assert_allclose(fit.predict(type="survival", times=times[0]), expected[[10]])
    with pytest.raises(ml.MixedLassoError, match="'times' must be numbers"):
        in_numbers.predict(patients, "survival", times=times)
    dated = patients.assign(x=origin + pd.to_timedelta(patients["x"], "D"))
    with pytest.raises(ml.MixedLassoError, match="'times' must be numbers"):
        ml.glmm_lasso(formula, dated, family="cox").predict(dated, "survival", times=times)


def test_an_outcome_is_named_by_a_condition(patients):
    data = patients.assign(outcome=np.where(patients["event"], "relapse", "well"))
    named = ml.glmm_lasso("Surv(days, outcome == 'relapse') ~ x", data, family="cox")
    assert named.loglik == ml.glmm_lasso("Surv(days, event) ~ x", data, family="cox").loglik
    with pytest.raises(ml.MixedLassoError, match="holds categories. Name the event"):
        ml.glmm_lasso("Surv(days, outcome) ~ x", data, family="cox")


@pytest.mark.parametrize("damage", ["baseline", "curve"])
def test_a_damaged_baseline_is_refused(patients, tmp_path, damage):
    path = tmp_path / "fit.json"
    ml.glmm_lasso(FORMULA, patients, family="cox").save(path)
    saved = json.loads(path.read_text())
    predictor = json.loads(saved["predictor"])
    if damage == "baseline":
        del predictor["baseline"]
    else:
        predictor["baseline"]["curves"].pop()
    path.write_text(json.dumps({**saved, "predictor": json.dumps(predictor)}))
    with pytest.raises(ml.MixedLassoError, match="do not fit together"):
        ml.load(path)
