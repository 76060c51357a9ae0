import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import mixedlasso as ml

COLUMNS = ["time", "x1", "x2", "x3", "x4"]


@pytest.mark.filterwarnings("ignore::mixedlasso.MixedLassoWarning")
@parametrize_with_checks([ml.MixedLassoRegressor(), ml.MixedLassoClassifier()])
def test_estimator_checks(estimator, check, request):
    if "Regressor()-check_sample_weight_equivalence" in request.node.name:
        request.applymarker(pytest.mark.xfail(reason="a weight is a precision, not a count"))
    check(estimator)


def test_the_regressor_is_em_lasso(data):
    fit = ml.em_lasso("y ~ . + (1 + time | id)", data[[*COLUMNS, "id", "y"]], unpenalized="x4")
    by_position = ml.MixedLassoRegressor(random_slopes=[0], unpenalized=[4])
    by_position.fit(data[COLUMNS].to_numpy(), data["y"], groups=data["id"])
    assert_allclose([by_position.intercept_, *by_position.coef_], fit.coef)
    assert_allclose(by_position.predict(data[COLUMNS].to_numpy()), fit.predict(random=False))
    table = data[["id", *COLUMNS]].assign(id="s" + data["id"].astype(str))
    by_name = ml.MixedLassoRegressor(groups="id", random_slopes=["time"], unpenalized=["x4"])
    assert_allclose(by_name.fit(table, data["y"]).predict(table), fit.fitted, atol=1e-6)
    assert by_name.coef_[0] == 0 and table["id"].iloc[0] == "s1"


def test_the_classifier_is_glmm_lasso(data):
    data = data[[*COLUMNS, "id"]].assign(y=np.where(data["y"] > 0, "up", "down"))
    fit = ml.glmm_lasso("y ~ . + (1 | id)", data, family="binomial")
    model = ml.MixedLassoClassifier().fit(data[COLUMNS], data["y"], data["id"])
    assert list(model.classes_) == ["down", "up"]
    assert_allclose(model.predict_proba(data[COLUMNS], data["id"])[:, 1], fit.fitted)
    assert list(model.predict(data[COLUMNS], data["id"]) == "up") == list(fit.fitted > 0.5)


@pytest.mark.parametrize("kind", ["regressor", "classifier"])
def test_a_grid_search_fits_random_effects_in_every_fold(data, kind):
    make = getattr(ml, f"MixedLasso{kind.title()}")
    y, step = (
        data["y"] if kind == "regressor" else data["x1"] + data["x5"] > 0,
        f"mixedlasso{kind}__",
    )
    piped = GridSearchCV(
        make_pipeline(StandardScaler(), make()),
        {step + "lambda_": [10, 0.01]},
        cv=GroupKFold(3),
        error_score="raise",
    ).fit(data[COLUMNS], y, groups=data["id"], **{step + "groups": data["id"]})
    bare = GridSearchCV(
        make(groups="id"), {"lambda_": [10, 0.01]}, cv=GroupKFold(3), error_score="raise"
    )
    bare.fit(data[[*COLUMNS, "id"]], y, groups=data["id"])
    assert bare.best_params_ == {"lambda_": 0.01}
    assert_allclose(
        piped.cv_results_["mean_test_score"], bare.cv_results_["mean_test_score"], atol=1e-6
    )


def test_groups_that_go_astray_are_noticed(data):
    with pytest.warns(ml.MixedLassoWarning, match="No groups reached"):
        ml.MixedLassoRegressor().fit(data[COLUMNS], data["y"])
    with pytest.raises(ValueError, match="not a column of X"):
        ml.MixedLassoRegressor(groups="id").fit(data[COLUMNS], data["y"])


def test_routed_groups_may_come_beside_a_named_column(data, monkeypatch):
    X, model = data[[*COLUMNS, "id"]], ml.MixedLassoRegressor(groups="id")
    expected = model.fit(X, data["y"]).coef_
    assert_allclose(model.fit(X, data["y"], groups=data["id"].astype(str)).coef_, expected)
    with pytest.raises(ValueError, match="not both"):
        model.fit(X, data["y"], groups=data["id"] // 4)
    monkeypatch.setattr("mixedlasso._sklearn.get_config", lambda: {"enable_metadata_routing": True})
    assert_allclose(model.fit(X, data["y"], groups=data["id"] // 4).coef_, expected)


def test_results_are_writable_where_pandas_lends_read_only_arrays(data, monkeypatch):
    def read_only(method):
        def lend(*arguments, **options):
            view = method(*arguments, **options).view()
            view.flags.writeable = False
            return view

        return lend

    for name in ("__array__", "to_numpy"):
        monkeypatch.setattr(pd.Series, name, read_only(getattr(pd.Series, name)))
    X, y = data[[*COLUMNS, "id"]], data["y"]
    line = ml.MixedLassoRegressor(groups="id").fit(X, y)
    odds = ml.MixedLassoClassifier(groups="id").fit(X, y > 0)
    results = [line.coef_, line.predict(X), odds.coef_, odds.intercept_, odds.decision_function(X)]
    assert all(values.flags.writeable for values in results)
