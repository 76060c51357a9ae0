import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import log_loss
from sklearn.model_selection import cross_val_score
from statsmodels.discrete.count_model import ZeroInflatedPoisson
from statsmodels.miscmodels.ordinal_model import OrderedModel

import mixedlasso as ml

GRADES = ["none", "mild", "bad", "worst"]


@pytest.fixture(scope="module")
def visits():
    rng = np.random.default_rng(1)
    subject = np.repeat(np.arange(80), rng.integers(3, 12, 80))
    data = pd.DataFrame(rng.normal(2, 1, (len(subject), 3)), columns=["x", "z", "noise"])
    linear = data["x"] - 2 + rng.normal(0, 0.7, 80)[subject]
    latent = linear + rng.logistic(size=len(data))
    counted = rng.random(len(data)) > 1 / (1 + np.exp(5 - 2 * data["z"]))
    return data.assign(
        id=subject,
        grade=pd.cut(latent, [-np.inf, -1, 0.5, 2, np.inf], labels=GRADES),
        count=rng.poisson(np.exp(1 + linear / 2)) * counted,
        level=np.maximum(latent, -1),
        side=-1 * (latent < -1),
    ).set_axis([f"r{i}" for i in range(len(data))])


def test_ordered_categories_agree_with_statsmodels(visits):
    fit = ml.glmm_lasso("grade ~ x + z", visits, family="ordinal", lambda_=0)
    peer = OrderedModel(visits["grade"], visits[["x", "z"]], distr="logit")
    found = peer.fit(method="newton", disp=False)
    assert_allclose(fit.coef, found.params[:2], atol=1e-5)
    assert_allclose(fit.thresholds, peer.transform_threshold_params(found.params)[1:-1], atol=1e-5)
    assert list(fit.predict().columns) == fit.categories == GRADES
    assert_allclose(fit.predict(visits), found.predict(), atol=1e-5)
    assert "none|mild" in fit.summary() and len(fit.thresholds_se) == 3


def test_classes_and_simulations_keep_their_labels(visits):
    fit = ml.glmm_lasso("grade ~ x + z + (1 | id)", visits, family="adjacent")
    likeliest = fit.predict(type="class")
    assert likeliest.dtype == visits["grade"].dtype == fit.simulate(seed=1)["sim_1"].dtype
    assert list(likeliest) == list(fit.predict().idxmax(axis=1))
    assert fit.predict(visits.assign(x=np.nan), "class").isna().all()


def test_text_needs_an_order(visits):
    text = visits.astype({"grade": str})
    for data in (text, text.astype({"grade": "category"})):
        with pytest.raises(ml.MixedLassoError, match="no order.*'categories'"):
            ml.glmm_lasso("grade ~ x", data, family="ordinal")
    listed = ml.glmm_lasso("grade ~ x", text, family="ordinal", categories=GRADES)
    assert listed.thresholds.equals(ml.glmm_lasso("grade ~ x", visits, family="ordinal").thresholds)


def test_zero_inflation_agrees_with_statsmodels(visits):
    fit = ml.glmm_lasso("count ~ x", visits, family="poisson", zero_inflation="~ z", lambda_=0)
    design = visits.assign(one=1.0)
    peer = ZeroInflatedPoisson(visits["count"], design[["one", "x"]], design[["one", "z"]])
    found = peer.fit(method="bfgs", gtol=1e-6, maxiter=500, disp=False)
    assert_allclose([*fit.zero_coef, *fit.coef], found.params, atol=1e-4)
    assert_allclose(fit.predict(visits), found.predict(), rtol=1e-4)
    assert_allclose(fit.predict(type="zero"), found.predict(which="prob")[:, 0], atol=1e-4)


def test_censoring_is_a_column_or_values(visits):
    named = ml.glmm_lasso("level ~ x + z + (1 | id)", visits, censored="side")
    given = ml.glmm_lasso("level ~ x + z + (1 | id)", visits, censored=visits["side"])
    assert named.selected == ["x"] and named.coef.equals(given.coef)
    assert named.plot("residuals").axes[1].get_ylabel() == "Quantile residual"


@pytest.mark.parametrize(
    "response, options",
    [("grade", {"family": "ordinal"}), ("count", {"family": "poisson", "hurdle": "~ ."})],
)
def test_a_fit_is_saved_in_format_2(visits, tmp_path, response, options):
    fit = ml.glmm_lasso(f"{response} ~ x + z + noise + (1 | id)", visits, **options)
    fit.save(tmp_path / "fit.json")
    for opened in (ml.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
        assert opened.format_version == 2 and opened.summary() == fit.summary()
        assert opened.predict(visits).equals(fit.predict(visits))
        assert opened.simulate(seed=1).equals(fit.simulate(seed=1))


@pytest.mark.parametrize(
    "response, options, part",
    [
        ("grade", {"family": "ordinal"}, "categories"),
        ("count", {"family": "poisson", "hurdle": "~ z"}, "zeros"),
    ],
)
def test_a_file_that_has_lost_a_part_is_damaged(visits, tmp_path, response, options, part):
    ml.glmm_lasso(f"{response} ~ x", visits, **options).save(tmp_path / "fit.json")
    report = json.loads((tmp_path / "fit.json").read_text())
    predictor = json.loads(report["predictor"])
    del predictor["errors"]["response"][part]
    (tmp_path / "fit.json").write_text(json.dumps({**report, "predictor": json.dumps(predictor)}))
    with pytest.raises(ml.MixedLassoError, match="damaged"):
        ml.load(tmp_path / "fit.json")


def test_the_classifier_takes_ordered_classes(visits):
    features, grade = visits[["x", "z", "noise", "id"]], visits["grade"]
    model = ml.MixedLassoClassifier(groups="id").fit(features, grade)
    fit = ml.glmm_lasso("grade ~ x + z + noise + (1 | id)", visits, family="ordinal")
    chances = model.predict_proba(features)
    assert list(model.classes_) == sorted(GRADES)
    assert_allclose(chances, fit.predict()[model.classes_], atol=1e-10)
    assert list(model.predict(features)) == list(fit.predict(type="class"))
    own = fit.predict().to_numpy()[np.arange(len(grade)), grade.cat.codes]
    assert log_loss(grade, chances) == pytest.approx(-np.log(own).mean())
    assert cross_val_score(model, features, grade, cv=3).min() > 0.25
    with pytest.raises(ml.MixedLassoError, match="ordered pandas Categorical"):
        model.fit(features, grade.astype(str))
