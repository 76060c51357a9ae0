import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixedlasso as ml

FORMULA = "y ~ . + (1 + time | id)"


@pytest.mark.parametrize("algorithm", ["fast", "em"])
def test_matches_the_authors_code(shared, algorithm):
    reference = json.loads((shared / "reference" / "emlmlasso.json").read_text())
    data = pd.read_csv(shared / "data" / reference["data"])
    for expected in reference["fits"]:
        fit = ml.em_lasso(
            reference["formula"], data, lambda_=expected["lambda"], algorithm=algorithm
        )
        assert fit.coef.to_dict() == pytest.approx(expected["coef"], abs=1e-5)
        assert_allclose(fit.random_cov["id"], expected["random_cov"], atol=1e-5)
        assert (fit.sigma2, fit.loglik) == pytest.approx(
            (expected["sigma2"], expected["loglik"]), abs=1e-5
        )


@pytest.mark.parametrize(
    "name, formula",
    [("cholesterol", "cholesterol ~ . + (1 + year | id)")]
    + [
        (name, f"y ~ . + ({z} | strain)")
        for name in ("riboflavin100", "riboflavin")
        for z in ("1", "1 + time")
    ],
)
def test_default_call_converges_on_the_papers_data(shared, name, formula):
    fit = ml.em_lasso(formula, pd.read_csv(shared / "data" / f"{name}.csv"))
    assert fit.path["converged"].all() and fit.path["kkt"].max() <= 1e-7 and len(fit.path) > 10


def test_rows_keep_their_index_in_any_order(data, fit):
    other = ml.em_lasso(FORMULA, data.sample(frac=1, random_state=1).rename(index="r{}".format))
    assert_allclose(other.fitted[[f"r{i}" for i in data.index]], fit.fitted, atol=1e-6)


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d.assign(id=d["id"] + 2**60),
        lambda d: d.assign(id="s" + d["id"].astype(str)),
        lambda d: d.assign(id=pd.Categorical(d["id"], range(60, 0, -1))),
        lambda d: d.assign(arm=pd.Categorical(d["arm"], ["mid", "unused", "low", "high"])),
        lambda d: d.convert_dtypes(),
        lambda d: d.astype(object),
        lambda d: d.astype({"time": np.float32, "id": np.uint8}),
        lambda d: d.assign(time=pd.Timestamp("2020-01-01") + pd.to_timedelta(d["time"], "D")),
        lambda d: pd.concat([d, d]).sort_index(kind="stable").iloc[::2],
        lambda d: d.to_dict("list"),
    ],
)
def test_column_types_change_nothing(data, fit, change):
    other = ml.em_lasso(FORMULA, change(data))
    assert_allclose(other.fitted, fit.fitted, atol=1e-6)
    assert_allclose(other.predict(change(data)), fit.fitted, atol=1e-6)


def test_a_csv_path_gives_the_same_fit(data, fit, tmp_path):
    data.to_csv(tmp_path / "study.csv", sep=";", decimal=",")
    assert ml.em_lasso(FORMULA, tmp_path / "study.csv").coef.equals(fit.coef)


def test_booleans_and_odd_names_are_spelled_as_in_r(data):
    data = data.assign(flag=data["x3"] > 0).rename(columns={"x1": "dosé (mg)"})
    fit = ml.em_lasso("y ~ `dosé (mg)` + flag", data, lambda_=0)
    assert list(fit.coef.index) == ["(Intercept)", "dosé (mg)", "flagTRUE"]


def test_x_adds_candidates_in_any_layout(data, fit):
    names = [f"x{j}" for j in range(1, 7)]
    rest, matrix = data.drop(columns=names), data[names].to_numpy()
    for x in (data[names], np.ascontiguousarray(matrix), np.repeat(matrix, 2, axis=1)[:, ::2]):
        other = ml.em_lasso(FORMULA, rest, x=x)
        assert_allclose(other.coef[fit.coef.index], fit.coef, atol=1e-7)
        assert_allclose(other.predict(rest, x=x), fit.fitted, atol=1e-6)


def test_missing_values_share_one_mask(data):
    data = data.assign(w=data["time"]).convert_dtypes()
    for row, name in enumerate(["y", "x5", "id", "arm", "w"]):
        data.loc[row, name] = pd.NA
    fit = ml.em_lasso(FORMULA, data, weights="w")
    complete = data.dropna()
    assert fit.coef.equals(
        ml.em_lasso(FORMULA, complete.drop(columns="w"), weights=complete["w"]).coef
    )
    assert fit.residuals.index.equals(complete.index)
    assert "5 rows with missing values" in fit.summary()


def test_no_convergence_is_a_warning(data):
    with pytest.warns(ml.MixedLassoWarning, match="did not converge"):
        assert not ml.em_lasso(FORMULA, data, max_iter=2).converged


@pytest.mark.parametrize(
    "change, options, message",
    [
        (lambda d: d.assign(x3=np.inf), {}, "'x3' is infinite in row 1"),
        (lambda d: d.iloc[:0], {}, "no rows"),
        (lambda d: d.assign(id=1), {}, "only one group"),
        (lambda d: d.assign(y=2), {}, "'y' is constant"),
        (lambda d: d.assign(note=d.index.map("n{}".format)), {}, "'note' is text"),
        (lambda d: d.rename(columns={"x2": "x1"}), {}, "more than one column named 'x1'"),
        (lambda d: d.to_numpy(), {}, "must be a pandas DataFrame"),
        (lambda d: "absent.csv", {}, "Cannot read 'absent.csv'"),
        (lambda d: d, {"lamda": 1}, "Did you mean 'lambda_'?"),
        (lambda d: d, {"lambda": 1}, "Did you mean 'lambda_'?"),
        (lambda d: d, {"lambda_": np.nan}, "'lambda_' cannot be nan"),
        (lambda d: d, {"threads": 1.5}, "'threads' must be a whole number"),
        (lambda d: d, {"weights": [1, 2]}, "has 2 values"),
        (lambda d: d, {"weights": pd.Series(1.0, range(199, -1, -1))}, "different indexes"),
        (lambda d: d, {"x": np.ones((200, 1))}, "more than one column named 'x1'"),
        (lambda d: d, {"x": [["a"]]}, "numeric matrix"),
    ],
)
def test_bad_input_names_its_cause(data, change, options, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        ml.em_lasso(FORMULA, change(data), **options)


def test_read_data_settles_what_a_path_cannot(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("y;when;code\n1;01/02/2024;a\n2;03/02/2024;\n4;04/02/2024;b\n")
    with pytest.raises(ValueError, match=r"'day_first'.*read_data\(\)"):
        ml.em_lasso("y ~ when", path)
    table = ml.read_data(path, day_first=True, text_columns="y")
    assert list(table["when"]) == list(pd.to_datetime(["2024-02-01", "2024-02-03", "2024-02-04"]))
    assert list(table["y"]) == ["1", "2", "4"] and list(table["code"].isna()) == [
        False,
        True,
        False,
    ]


def test_ids_that_may_have_been_rounded_get_a_warning(data):
    with pytest.warns(ml.MixedLassoWarning, match="'id' holds numbers beyond"):
        ml.em_lasso(FORMULA, data.assign(id=data["id"] + 2.0**54))


def test_periods_count_days_and_intervals_are_categories(data):
    dates = pd.Timestamp("2024-01-01") + pd.to_timedelta(data["time"], unit="D")
    rich = data.assign(time=dates.dt.to_period("D"), band=pd.cut(data["x1"], 2).astype("interval"))
    fit = ml.em_lasso("y ~ time + band + (1 | id)", rich, lambda_=0)
    plain = data.assign(band=pd.cut(data["x1"], 2))
    assert_allclose(fit.fitted, ml.em_lasso("y ~ time + band + (1 | id)", plain, lambda_=0).fitted)
