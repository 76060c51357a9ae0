"""The formulas that Core reads give the columns, the fits and the predictions of R's."""

import json

import hosts
import numpy as np
import pandas as pd
import pytest

import mixedlasso as ml

TERMS = [
    "scale(x) + scale(gappy, scale = FALSE) + scale(z, center = FALSE)",
    "scale(x, center = 5):f + I(scale(z)^2) + scale(time, center = 1, scale = 2)",
    "poly(x, 5) + poly(z, degree = 2, raw = TRUE) + poly(time, 1)",
    "poly(log(x), 2) * f + poly(z, 2):ns(time, 2)",
    "bs(x) + bs(z, df = 6) + bs(gappy, df = 4, degree = 1)",
    "0 + bs(x, 5, degree = 2, intercept = TRUE)",
    "bs(x, knots = c(2, 1, 2)) + splines::bs(z, df = 5, Boundary.knots = c(-1, 1.5))",
    "ns(x) + ns(z, 2) + ns(gappy, df = 3) + ns(time, df = 4)",
    "0 + ns(x, intercept = TRUE)",
    "0 + ns(x, df = 3, intercept = TRUE)",
    "0 + ns(x, df = 4, intercept = TRUE)",
    "0 + ns(x, df = 7, intercept = T)",
    "ns(x, knots = c(1, 1, 2), Boundary.knots = c(0.5, 3)) + ns(z, 8, Boundary.knots = c(-1, 2))",
    "relevel(factor(f), 'b') * x + relevel(factor(time), ref = '3')",
    "0 + relevel(as.factor(f), ref = 'c') + I(x > 1)",
    "0 + I(x <= 1) + f + I(z > 0.0001):time",
    "I(f == 'b') * I(!(z > 0) & time != 2 | x >= 2.5) + I((x - 1) * (x > 1))",
    "I(gappy > 0 | flag) + I(!flag) + I(gappy < 1 & f != 'a') + factor(time >= 2)",
    "log1p(x) + expm1(z) + sin(time) + cos(x) + atan(z) + tanh(z) + floor(x) + sign(z)",
]
FORMULAS = [
    "y ~ poly(time, 3) * f + splines::ns(x, 3) + scale(gappy) + I(z > 0) + (scale(time) | id)",
    "scale(y) ~ poly(x, 2) * z + splines::bs(gappy, df = 4) + offset(scale(z)) + (1 | id)",
    "y ~ relevel(factor(f), 'b') + I(gappy > 0 | x > 1) + (poly(time, 2) || id)",
]


def rows(seed, spread=1.0):
    random = np.random.default_rng(seed)
    data = pd.DataFrame({"id": np.repeat(np.arange(40), 6), "time": np.tile(np.arange(6), 40)})
    data["x"] = np.exp(0.6 * spread * random.normal(size=240)).round(4)
    data["z"], data["gappy"], noise = (spread * random.normal(size=(3, 240))).round(4)
    data["f"] = random.choice(["a", "b", "c"], 240)
    data["flag"] = random.random(240) < 0.5
    effects = random.normal(size=(3, 40))[:, data["id"]]
    curve = effects[0] + effects[1] * data["time"] / 3 + effects[2] * (data["time"] - 2.5) ** 2 / 6
    signal = np.sin(2 * data["x"]) + 0.3 * data["time"] ** 2 + (data["f"] == "b") + data["z"]
    data["y"] = (signal + curve + noise / 2).round(4)
    # The largest x is in a row that every fit leaves out, and that R still learns from.
    data.loc[[data["x"].idxmax(), 7, 100], "y"] = np.nan
    data.loc[5::17, "gappy"] = np.nan
    return data


def columns_of(fit, data, path):
    """The saved model's columns for some rows, as its predictions with one coefficient at 1."""
    fit.save(path)
    model = json.loads(path.read_text())
    predictor = json.loads(model["predictor"])
    slots = [(term, j) for term in predictor["fixed"] for j in range(len(term["coefficients"]))]
    for name, chosen in zip(fit.coef.index, slots, strict=True):
        for slot in slots:
            slot[0]["coefficients"][slot[1]] = float(slot is chosen)
        path.write_text(json.dumps({**model, "predictor": json.dumps(predictor)}))
        yield name, ml.load(path).predict(data, random=False)


def test_columns_are_those_of_model_matrix(tmp_path, run_r):
    training = rows(1)
    both = pd.concat([training, rows(2, spread=2)], ignore_index=True)
    both.to_csv(tmp_path / "both.csv", index=False)
    (tmp_path / "terms.txt").write_text("\n".join(TERMS) + "\n")
    # R keeps the parameters only of an outermost call, so the inner scale() is written out.
    run_r(
        f"""library(splines); setwd("{tmp_path}")
        both <- read.csv("both.csv"); both$flag <- as.logical(both$flag)
        for (k in seq_along(sides <- readLines("terms.txt"))) {{
          training <- both[1:240, ]
          terms <- terms(model.frame(reformulate(sides[k]), training, na.action = na.pass))
          calls <- attr(terms, "predvars")
          for (j in seq_along(calls)) if (identical(calls[[j]], quote(I(scale(z)^2)))) {{
            calls[[j]] <- quote(((z - mean(training$z)) / sd(training$z))^2)
          }}
          attr(terms, "predvars") <- calls
          frame <- suppressWarnings(model.frame(terms, both, na.action = na.pass))
          write.csv(model.matrix(terms, frame), paste0(k, ".csv"), row.names = FALSE)
        }}"""
    )
    for k, terms in enumerate(TERMS, 1):
        expected = pd.read_csv(tmp_path / f"{k}.csv")
        fit = ml.em_lasso(f"y ~ {terms} + (1 | id)", training, lambda_=0)
        found = pd.DataFrame(dict(columns_of(fit, both, tmp_path / "model.json")))
        assert list(found) == list(expected)
        np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-13, err_msg=terms)


@pytest.fixture(scope="module")
def r_host(tmp_path_factory):
    opened = hosts.R(tmp_path_factory.mktemp("r"))
    yield opened
    opened.close()


@pytest.mark.parametrize("other", [hosts.Python, hosts.Command])
@pytest.mark.parametrize(
    "model, formula, options",
    [
        *[("em_lasso", formula, {}) for formula in FORMULAS],
        ("em_lasso", FORMULAS[0], {"lambda": 0.05, "hierarchy": False}),
        ("em_lasso", FORMULAS[0], {"lambda": 0.2, "unpenalized": ["poly(time,3)"]}),
        ("glmm_lasso", "I(y > 4) ~ poly(time, 2) + scale(z) + (1 | id)", {"family": "binomial"}),
    ],
)
def test_fits_and_predictions_are_those_of_r(r_host, other, tmp_path, model, formula, options):
    host = other(tmp_path)
    expected = r_host.fit(model, formula, rows(1), **options)
    found = host.fit(model, formula, rows(1), **options)
    assert list(found.coef.index) == list(expected.coef.index)
    assert list(found.coef != 0) == list(expected.coef != 0)
    np.testing.assert_allclose(found.lambdas, expected.lambdas, rtol=1e-8)
    np.testing.assert_allclose(found.coef, expected.coef, atol=1e-8)
    np.testing.assert_allclose(found.fitted, expected.fitted, atol=1e-8)
    new = rows(2, spread=1.5).drop(columns="y")[:40]
    np.testing.assert_allclose(host.predict(new), r_host.predict(new), atol=1e-8)


def test_patsy_spellings_give_the_fit_of_r(r_host):
    data = rows(1)
    theirs = "relevel(factor(f), 'b') + relevel(factor(time), '2') + log(x) + I(z - mean(z))"
    ours = "C(f, Treatment('b')) + C(time, Treatment(reference=2)) + np.log(x) + center(z)"
    expected = r_host.fit("reml_em", f"y ~ {theirs} + (1 | id)", data)
    found = ml.reml_em(f"y ~ {ours} + (1 | id)", data)
    np.testing.assert_allclose(found.coef, expected.coef, atol=1e-8)


def test_partitions_take_only_calls_that_learn_nothing():
    frames = pytest.importorskip("dask.dataframe")
    data = rows(1)
    data.loc[:119, "f"] = data["f"].replace("b", "a")
    parts = frames.from_pandas(data, npartitions=2)
    formula = (
        "y ~ C(f, Treatment('b')) + poly(time, 2, raw = TRUE) + scale(z, 1, 2)"
        " + I(gappy > 0 | flag) + ns(x, knots = 1, Boundary.knots = c(0, 4)) + (1 | id)"
    )
    whole, found = (ml.em_lasso(formula, source, lambda_=0) for source in (data, parts))
    assert found.nobs == whole.nobs
    pd.testing.assert_series_equal(found.coef, whole.coef, rtol=0, atol=1e-6)
    for call in ("scale(x)", "poly(x, 2)", "bs(x, knots = 1)", "offset(center(x))"):
        with pytest.raises(ml.MixedLassoError, match="cannot be used with partitioned data"):
            ml.em_lasso(f"y ~ {call} + (1 | id)", parts)
