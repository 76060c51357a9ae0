import io
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import mixedlasso as ml

FORMULA = "y ~ time + x1 + x2 + (1 + time | id)"


@pytest.fixture(scope="module")
def study():
    data = ml.simulate_data("oliveira", subjects=30, columns=8, effects=2)
    return data.assign(high=(data["y"] > data["y"].median()).astype(float))


def test_params_errors_and_p_values_are_those_of_least_squares(study):
    fit = ml.reml_em("y ~ x1 + x5 + x6", study)
    peer = smf.ols("y ~ x1 + x5 + x6", study).fit()
    for name in ("params", "bse", "pvalues"):
        assert_allclose(getattr(fit, name), getattr(peer, name), rtol=1e-7)
    assert fit.icc is None
    assert "Pr(>|t|)" in fit.summary()
    assert list(fit.summary().coefficients) == ["Estimate", "Std. Error", "t value"]


def test_conf_int_takes_alpha(study):
    fit = ml.reml_em("y ~ x1 + x5", study)
    assert_allclose(
        fit.conf_int(0.1, method="t"), smf.ols("y ~ x1 + x5", study).fit().conf_int(0.1)
    )


def test_a_selected_model_has_no_p_values(study):
    fit = ml.em_lasso("y ~ . - high + (1 + time | id)", study)
    assert list(fit.bse.isna()) == list(fit.params == 0)
    assert fit.bse.isna().any()
    with pytest.warns(ml.MixedLassoWarning, match="split_inference"):
        assert fit.pvalues.isna().all()


def test_a_saved_fit_keeps_its_report_and_an_old_one_says_to_refit(study, saved, tmp_path):
    fit = ml.reml_em(FORMULA, study)
    fit.save(tmp_path / "fit.json")
    for copy in (ml.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
        assert copy.summary() == fit.summary()
        assert (copy.r2.to_dict(), copy.icc) == (fit.r2.to_dict(), fit.icc)
    copy = ml.load(saved / "v1" / "python.json")
    for name in ("r2", "icc", "pvalues"):
        with pytest.raises(ml.MixedLassoError, match="Refit it"):
            getattr(copy, name)


def test_family_objects(study):
    links = sm.families.links
    for family in (sm.families.Binomial(), sm.families.Binomial(links.probit())):
        fit = ml.glmm_lasso("high ~ x1 + x2", study, family=family, lambda_=0, tol=1e-11)
        peer = smf.glm("high ~ x1 + x2", study, family=family).fit(tol=1e-13)
        assert_allclose(fit.params, peer.params)
    by_class = ml.pgee("high ~ x1", study, id="id", family=sm.families.Poisson, lambda_=0)
    assert by_class.coef.equals(
        ml.pgee("high ~ x1", study, id="id", family="poisson", lambda_=0).coef
    )
    for family, message in [
        (sm.families.Binomial(links.cauchy()), "no link"),
        (sm.families.Tweedie(), "no family"),
        (sm.families.NegativeBinomial(alpha=2), "estimates theta"),
    ]:
        with pytest.raises(ml.MixedLassoError, match=message):
            ml.glmm_lasso("high ~ x1", study, family=family)


def test_levels_of_the_index_count_as_columns(study):
    indexed = study.set_index(["id", "time"])
    fit, expected = ml.reml_em(FORMULA, indexed), ml.reml_em(FORMULA, study)
    assert fit.coef.equals(expected.coef)
    assert fit.predict(indexed).equals(pd.Series(expected.predict(study).values, indexed.index))
    serial = [ml.reml_em("y ~ x1", data, id="id", time="time").rho for data in (indexed, study)]
    assert serial[0] == serial[1]
    assert "time" not in ml.em_lasso("y ~ . + (1 | id)", indexed).coef
    assert "id" not in indexed


def test_open_files(study):
    text = study.assign(site=np.where(study["high"] > 0, "Köln", "Graz")).to_csv(index=False)
    expected = ml.reml_em(FORMULA, study)
    for file in (io.StringIO(text), io.BytesIO(text.encode())):
        assert_allclose(ml.reml_em(FORMULA, file).coef, expected.coef)
    assert set(ml.read_data(io.StringIO(text))["site"]) == {"Köln", "Graz"}
    assert_allclose(expected.predict(io.StringIO(text)), expected.fitted)
    workbook = io.BytesIO()
    study.to_excel(workbook, index=False)
    workbook.seek(0)
    assert_allclose(ml.read_data(workbook), study)
    with pytest.raises(ml.MixedLassoError, match="empty"):
        ml.read_data(workbook)


@pytest.mark.parametrize(
    "name, ours",
    [
        ("groups", r"\(1 \| id\)"),
        ("re_formula", r"\(1 \+ time \| id\)"),
        ("alpha", "'lambda_'.*'l1_ratio'"),
        ("cv", "'folds'"),
        ("offset", r"offset\(log"),
    ],
)
def test_other_packages_arguments_get_our_spelling(study, name, ours):
    for value in (5, study["id"], study["id"].to_numpy()):
        with pytest.raises(ml.MixedLassoError, match=f"Unknown option '{name}'.*{ours}"):
            ml.em_lasso("y ~ x1", study, **{name: value})
