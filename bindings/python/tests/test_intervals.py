import json
import pickle

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import mixedlasso as ml


def test_the_conditional_deviations_are_statsmodels(data):
    fit = ml.reml_em("y ~ x1 + time + (1 + time | id)", data)
    peer = smf.mixedlm("y ~ x1 + time", data, groups="id", re_formula="~time").fit(gtol=1e-9)
    deviations = fit.ranef_sd["id"]
    expected = [np.sqrt(np.diag(peer.random_effects_cov[group])) for group in deviations.index]
    assert_allclose(deviations, expected, rtol=1e-4)
    assert list(deviations.columns) == ["(Intercept)", "time"]


def test_weights_are_a_number_a_column_or_values(data):
    data["w"] = 4.0
    fit = ml.em_lasso("y ~ x1 + x2 + (1 | id)", data, weights="w")
    new = data.head(3)
    expected = fit.predict(new, interval="prediction", weights="w")
    for weights in (4, [4, 4, 4], new["w"]):
        assert fit.predict(new, interval="prediction", weights=weights).equals(expected)
    plain = ml.em_lasso("y ~ x1 + x2 + (1 | id)", data)
    assert_allclose(plain.predict(new, interval="prediction"), expected, rtol=1e-7)
    with pytest.warns(ml.MixedLassoWarning, match="for a weight of 1"):
        fit.predict(new, interval="prediction")


def test_a_saved_fit_keeps_all_that_its_verbs_need(data, tmp_path):
    noise = np.random.default_rng(1).normal(size=len(data) + 1)
    data["y"] = data["id"] % 7 + data["x1"] + noise[1:] + 0.5 * noise[:-1]
    fit = ml.reml_em("y ~ x1 + x2 + arm + (1 | id)", data, time="time")
    fit.save(tmp_path / "model.json")
    later = data.assign(time=data["time"] + 0.5)
    for copy in (ml.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(fit))):
        assert copy.anova().equals(fit.anova())
        assert copy.variance_conf_int().equals(fit.variance_conf_int())
        assert copy.simulate(2, seed=1).equals(fit.simulate(2, seed=1))
        ends = copy.predict(later, interval="prediction")
        assert ends.equals(fit.predict(later, interval="prediction"))


@pytest.mark.parametrize(
    "damage",
    [
        lambda errors: errors["roots"].clear(),
        lambda errors: errors["coefficients"]["positions"].pop(),
        lambda errors: errors["response"].update(family="other"),
    ],
)
def test_damaged_errors_are_refused(data, tmp_path, damage):
    path = tmp_path / "model.json"
    ml.reml_em("y ~ x1 + (1 | id)", data, time="time").save(path)
    model = json.loads(path.read_text())
    predictor = json.loads(model["predictor"])
    damage(predictor["errors"])
    path.write_text(json.dumps({**model, "predictor": json.dumps(predictor)}))
    with pytest.raises(ml.MixedLassoError, match="do not fit together"):
        ml.load(path)


def test_a_large_fit_keeps_its_evidence_as_an_array(tmp_path):
    study = ml.simulate_data("oliveira", subjects=1500, columns=2, effects=1)
    fit = ml.em_lasso("y ~ x1 + time + (1 + time | id)", study, lambda_=0)
    z = np.column_stack([np.ones(len(study)), study["time"]])[study["id"] == study["id"][0]]
    expected = np.linalg.inv(np.linalg.inv(fit.random_cov["id"]) + z.T @ z / fit.sigma2)
    path = tmp_path / "model.json"
    fit.save(path)
    assert_allclose(ml.load(path).ranef_sd["id"].iloc[0], np.sqrt(np.diag(expected)), rtol=1e-9)

    model = json.loads(path.read_text())
    evidence = model["arrays"]["evidence"]
    for damaged in (evidence[:-1], evidence[1:], [evidence[0], 1e9, *evidence[2:]]):
        path.write_text(json.dumps({**model, "arrays": {**model["arrays"], "evidence": damaged}}))
        with pytest.raises(ml.MixedLassoError, match="damaged"):
            ml.load(path).predict(study, interval="confidence")


def test_what_a_selection_cannot_give_is_refused(data):
    chosen = ml.em_lasso("y ~ . + (1 | id)", data)
    assert chosen.tidy()["p.value"].isna().all()
    for verb in (chosen.anova, lambda: chosen.anova(chosen)):
        with pytest.raises(ml.MixedLassoError, match="split_inference"):
            verb()
    with pytest.raises(ml.MixedLassoError, match="no t tests"):
        chosen.conf_int(method="t")
    with pytest.raises(ml.MixedLassoError, match="'effects'"):
        chosen.simulate(effects="old")
