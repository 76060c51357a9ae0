"""What users bring, for every model from R, Python and the command."""

import numpy as np
import pandas as pd
import pytest
from hosts import Refused
from models import FAMILIES, MARGINAL, SERIAL, UNPENALIZED, each_model
from numpy.testing import assert_allclose


def assert_same(actual, expected):
    assert_allclose(actual, expected, rtol=1e-5, atol=1e-5)


@each_model()
def test_order_labels_and_units_change_nothing(host, model, data):
    fit = model.fit(host, data)
    assert fit.converged and fit.coef["x1"] > 0
    shuffled = data.sample(frac=1, random_state=1)
    for ids in ("s" + (99 - data["id"]).astype(str), data["id"] + 2**60):
        assert_same(model.fit(host, shuffled.assign(id=ids)).fitted, fit.fitted[shuffled.index])
    scaled = model.fit(
        host, data.assign(x1=data["x1"] * 1e6, x2=data["x2"] / 1e6, x3=data["x3"] + 2020)
    )
    assert_same(scaled.fitted, fit.fitted)
    assert_same(scaled.coef[["x1", "x2"]] * [1e6, 1e-6], fit.coef[["x1", "x2"]])


@each_model(["em_lasso", "glmm_lasso", "joint_lasso"])
def test_a_random_slope_may_be_a_year_or_in_millions(host, model, data):
    # Which random effects joint_lasso keeps depends on the origin, so it is compared with all.
    options = {"lambda": 0} if model.name == "joint_lasso" else {}
    fit = model.fit(host, data, **options)
    for time in (data["time"] + 2020, data["time"] * 1e6, data["time"] / 1e6):
        assert_same(model.fit(host, data.assign(time=time), **options).fitted, fit.fitted)


@each_model()
def test_names_are_kept(host, model, data):
    odd = data.rename(columns={"x1": "dosé (mg)", "arm": "a=b, <c>"})
    fit = model.fit(host, odd, "`dosé (mg)` + x2 + `a=b, <c>`")
    assert list(fit.coef.index) == ["(Intercept)", "dosé (mg)", "x2", "a=b, <c>b", "a=b, <c>c"]
    assert_same(host.predict(odd), fit.fitted)


@each_model()
def test_missing_values_share_one_mask(host, model, data):
    data = data.assign(w=1 + data["time"] % 2, o=data["x3"] / 10)
    columns = ["y", "x1", "arm", "w", "o"] + ["id"] * (model.name != "bayes_select")
    for row, name in enumerate(columns):
        data.loc[7 * row, name] = np.nan
    fit = model.fit(host, data, ". + offset(o)", weights="w")
    assert f"{len(columns)} rows with missing values" in fit.said
    complete = model.fit(host, data.dropna(), ". + offset(o)", weights="w")
    assert_same(fit.fitted, pd.Series(complete.fitted, data.dropna().index).reindex(data.index))


@each_model()
def test_unusable_data_is_refused_by_name(host, model, data):
    cases = {
        "'x3' is infinite in row 4": data.assign(x3=data["x3"].mask(data.index == 3, np.inf)),
        "no rows": data.iloc[:0],
        "'y' is constant": data.assign(y=2),
        "'note' is text with 200 different": data.assign(note=data.index.map("n{}".format)),
    }
    if model.name != "bayes_select":
        cases["only one group"] = data.assign(id=1, time=data.index)
    if model.name not in FAMILIES + MARGINAL:
        cases["Every group of 'id' has one row"] = data.assign(id=data.index)
    if model.name in SERIAL:
        cases["subject '2' has two rows at time 1"] = data.assign(
            time=data["time"].mask(data.index == 6, 1)
        )
    if model.name in FAMILIES:
        cases["'poisson' needs counts.* -1 in row 3"] = data.assign(
            y=data["y"].mask(data.index == 2, -1)
        )
    for message, changed in cases.items():
        with pytest.raises(Refused, match=message):
            model.fit(host, changed)


@each_model()
def test_some_groups_of_one_row_are_fitted(host, model, data):
    fit = model.fit(host, data[(data["id"] > 8) | (data["time"] == 2)])
    assert fit.converged and len(fit.fitted) == 168 and np.isfinite(fit.fitted).all()


@each_model()
def test_a_constant_column_keeps_its_place_at_zero(host, model, data):
    fit = model.fit(host, data.assign(one=7, same="a"), "x1 + one + same + x2")
    assert list(fit.coef.index == "one") == [False, False, True, False, False]
    assert fit.coef["one"] == fit.coef["samea"] == 0
    assert_same(fit.fitted, model.fit(host, data, "x1 + x2").fitted)


@each_model(but=UNPENALIZED)
def test_a_column_may_be_constant_inside_a_fold(host, model, data):
    rare = data.assign(rare=(data["id"] == 1) * data["x3"], fold=data["id"] % 3)
    assert model.fit(host, rare, folds="fold").converged


@each_model(but=["bayes_select"])
def test_collinear_columns_are_fitted_or_named(host, model, data):
    data = data.assign(
        copy=data["x1"], late=np.where((data["time"] > 3) & (data["arm"] != "c"), "yes", "no")
    )
    free = {} if model.name == "reml_em" else {"lambda": 0}
    fit = model.fit(host, data, "x1 + copy + arm * late", **free)
    assert "'copy', 'armc:lateyes'" in " ".join(fit.warnings)
    assert_same(fit.fitted, model.fit(host, data, "x1 + arm * late", **free).fitted)
    if free:
        penalized = model.fit(host, data, "x1 + copy + x2 + arm * late")
        assert penalized.converged and penalized.coef[["x1", "copy"]].sum() > 0


@each_model(["em_lasso", "crossed", "reml_em", "reml_lasso"])
def test_a_variance_of_zero_is_flagged_and_gives_least_squares(host, model, data):
    # Errors that are orthogonal to every random effect leave them no variance.
    ids = pd.get_dummies(data["id"]).to_numpy(float)
    random = np.column_stack(
        [ids, ids * data[["time"]].to_numpy(), pd.get_dummies(data["site"]), data["x1"]]
    )
    error = data["x3"] - random @ np.linalg.lstsq(random, data["x3"], rcond=None)[0]
    options = {} if model.name == "reml_em" else {"lambda": 0}
    options |= {"correlation": "none"} if model.name in SERIAL else {}
    fit = model.fit(host, data.assign(y=1 + 2 * data["x1"] + error), "x1", **options)
    assert fit.singular and fit.converged and "singular" in fit.said
    assert_same(fit.coef, [1, 2])


@each_model(["glmm_lasso", "gsmm"])
def test_counts_with_no_variance_between_groups_are_flagged(host, model, data):
    counts = np.random.default_rng(1).permuted(np.tile([3, 9, 4, 7, 2], (40, 1)), axis=1)
    fit = host.fit(model.name, "y ~ (1 | id)", data.assign(y=counts.ravel()), family="poisson")
    assert fit.singular and fit.converged
    assert_same(np.exp(fit.coef), 5)


@each_model(SERIAL)
def test_lags_come_from_real_times_and_dates(host, model, data):
    data["time"] = data["time"].map({1: 0, 2: 1, 3: 2, 4: 5, 5: 9})
    fit = model.fit(host, data, "x1 + x2 + arm")
    dated = data.assign(time=pd.Timestamp("2024-02-27") + pd.to_timedelta(data["time"], "D"))
    # The default innovation is a quadratic in time, whose selection depends on the origin.
    if model.name != "robust_meancov":
        assert_same(model.fit(host, dated, "x1 + x2 + arm").fitted, fit.fitted)
    ranked = model.fit(host, data.assign(time=data["time"].rank(method="dense")), "x1 + x2 + arm")
    assert np.abs(ranked.coef - fit.coef).max() > 1e-5


@each_model(FAMILIES)
def test_separation_ends_the_path_with_a_warning(host, model, data):
    fit = model.fit(host, data.assign(y=(data["x1"] > 0) + 0), family="binomial", penalty="scad")
    assert "Separation" in " ".join(fit.warnings) and 0 < len(fit.lambdas) < 15
    assert np.isfinite(fit.coef).all()


@each_model(but=UNPENALIZED)
def test_lambdas_come_in_any_order(host, model, data):
    fit = model.fit(host, data, **{"lambda": [0.01, 0.5, 0.1]})
    assert fit.lambdas == [0.5, 0.1, 0.01]
    assert_same(fit.coef, model.fit(host, data, **{"lambda": fit.lambdas}).coef)


@each_model(but=["bayes_select"])
def test_no_convergence_is_a_warning(host, model, data):
    fit = model.fit(host, data, max_iter=1)
    assert not fit.converged and "did not converge" in " ".join(fit.warnings)


@each_model()
def test_prediction_from_the_saved_fit(host, model, data):
    fixed = "x1 + x2 + arm + offset(x3)" + (" + s(time)" if model.name != "bayes_select" else "")
    fit = model.fit(host, data.assign(x3=data["x3"] / 10), fixed)
    new = data.assign(x3=data["x3"] / 10, extra="?").drop(columns="y").iloc[:, ::-1]
    assert_same(host.predict(new), fit.fitted)
    assert_same(host.predict(new.iloc[[7]]), fit.fitted[[7]])
    population = host.predict(new, random=False)
    assert_same(host.predict(new.assign(id=999, site="new")), population)
    moved = host.predict(new.assign(x3=new["x3"] + 1), random=False)
    assert_same(moved, population * np.e if model.name in FAMILIES else population + 1)
    gaps = new.head(3).assign(x1=[np.nan, 1, 1], arm=["a", "a", None])
    assert list(np.isnan(host.predict(gaps))) == [True, False, True]
    with pytest.raises(Refused, match="arm.*placebo"):
        host.predict(new.assign(arm="placebo"))


def test_a_random_term_reuses_its_levels(host, data):
    fit = host.fit("em_lasso", "y ~ x1 + (1 + arm | id)", data)
    assert_same(host.predict(data.iloc[[5]]), fit.fitted[[5]])


def test_limits_are_refused_at_once(host, data):
    wide = pd.concat(
        [data, pd.DataFrame(np.random.default_rng(1).normal(size=(200, 40))).add_prefix("z")],
        axis=1,
    )
    slopes = " + ".join(wide.columns[-40:])
    for message, model, formula, options in [
        ("41 random effects", "em_lasso", f"y ~ (1 + {slopes} | id)", {}),
        ("too many to enumerate", "bayes_select", f"y ~ {slopes}", {"sampler": "enumerate"}),
        ("expands to more than", "em_lasso", f"y ~ ({slopes})^7", {}),
        ("40,000 columns", "em_lasso", "y ~ factor(z1):factor(z2)", {}),
    ]:
        with pytest.raises(Refused, match=message):
            host.fit(model, formula, wide, **options)


def test_the_dot_takes_20000_columns(host):
    source = np.random.default_rng(1)
    wide = pd.DataFrame(source.integers(0, 3, (150, 20_000))).add_prefix("g")
    subject = np.arange(150) // 5
    y = (
        2 * (wide["g7"] - wide["g19999"])
        + source.normal(size=30)[subject]
        + source.normal(size=150)
    )
    path = host.folder / "wide.csv"
    pd.concat([wide, pd.DataFrame({"id": subject, "y": y})], axis=1).to_csv(path, index=False)
    fit = host.fit("em_lasso", "y ~ . + (1 | id)", path)
    assert len(fit.coef) == 20_001
    assert list(fit.coef.index[fit.coef != 0]) == ["(Intercept)", "g7", "g19999"]
