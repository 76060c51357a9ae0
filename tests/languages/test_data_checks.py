"""What the data itself gives cause to say, for files and frames, from every host."""

import unicodedata

import hosts
import numpy as np
import pytest
from models import each_model
from numpy.testing import assert_allclose

FORMULA = "y ~ . + (1 | id)"


@pytest.fixture(params=["frame", "file"])
def fit(request, host, tmp_path):
    def run(data, formula=FORMULA):
        if request.param == "file":
            data.to_csv(tmp_path / "given.csv", index=False, na_rep="NA")
            data = tmp_path / "given.csv"
        return host.fit("em_lasso", formula, data, **{"lambda": 0})

    return run


def first_rows(values, count, value):
    return values.mask(values.index < count, value)


def test_each_doubt_is_one_warning_that_names_it(fit, data):
    names = "p" + data["id"].astype(str)
    regions = data["id"].mod(3).map({0: "EU", 1: "APAC"})
    cases = [
        ("'site' has labels that differ", data.assign(site=first_rows(data["site"], 9, "P"))),
        ("'id' has labels that differ", data.assign(id=first_rows(names, 2, "p 1"))),
        ("-999 occurs 3 times in 'x2'", data.assign(x2=first_rows(data["x2"], 3, -999))),
        ("9999 occurs 2 times in 'y'", data.assign(y=first_rows(data["y"], 2, 9999))),
        ("'region' is missing in 65 rows", data.assign(region=regions)),
        ("'row' looks like the row numbers", data.assign(row=data.index)),
        ("'X' looks like the row numbers", data.assign(X=data.index).sample(150, random_state=1)),
    ]
    for expected, changed in cases:
        assert [expected in warning for warning in fit(changed).warnings] == [True]
    assert fit(data).warnings == []
    assert fit(data.assign(row=data.index), "y ~ row + . + (1 | id)").warnings == []


@pytest.mark.parametrize("host", [hosts.R, hosts.Python], indirect=True)
def test_a_row_of_totals_in_a_frame_is_named(host, data):
    data = data[["x1", "x2", "y"]].assign(id="p" + data["id"].astype(str))
    data.loc[200] = [*data[["x1", "x2", "y"]].sum(), "Total"]
    [warning] = host.fit("em_lasso", FORMULA, data).warnings
    assert "Row 201 ('Total') holds the sums" in warning


def test_a_binary_response_with_no_family_is_named(host, data):
    data = data.assign(y=(data["y"] > data["y"].median()).astype(int))
    for model, formula, options, warns in [
        ("glmm_lasso", "y ~ x1 + (1 | id)", {}, True),
        ("gsmm", "y ~ x1 + (1 | id)", {}, True),
        ("pgee", "y ~ x1", {"id": "id"}, True),
        ("glmm_lasso", "y ~ x1 + (1 | id)", {"family": "gaussian"}, False),
        ("glmm_lasso", "x2 ~ x1 + (1 | id)", {}, False),
        ("em_lasso", "y ~ x1 + (1 | id)", {}, False),
    ]:
        said = host.fit(model, formula, data, **options, **{"lambda": 0}).warnings
        assert any("no 'family' is set" in warning for warning in said) == warns, model


def test_a_factor_that_is_fixed_and_random_is_named(host, data):
    data = data.assign(copy=data["site"].str.upper(), half=np.where(data["time"] > 2, "a", "b"))
    for formula, warns in [
        ("factor(id) + (1 | id)", True),
        ("copy + (1 | site)", True),
        ("half + (1 | half)", True),
        ("arm * half + (1 | arm:half)", True),
        ("arm + half + (1 | arm:half)", False),
        ("site + (0 + x1 | site)", False),
        ("time + (1 | time)", False),
    ]:
        said = host.fit("em_lasso", f"y ~ {formula}", data, **{"lambda": 0}).warnings
        assert any("is also fixed" in warning for warning in said) == warns, formula


@each_model()
def test_every_model_reports_the_checks(host, model, data):
    data = data.assign(x1=first_rows(data["x1"], 2, np.nan), arm=first_rows(data["arm"], 3, None))
    fit = model.fit(host, data.assign(site=data["site"].mask(data.index > 190, "P")))
    assert "by column: 3 in 'arm', 2 in 'x1'." in fit.said
    assert sum("differ only in case" in warning for warning in fit.warnings) == 1


def test_unicode_forms_are_one_label(host, fit, data):
    def decomposed(text):
        return unicodedata.normalize("NFD", text)

    composed = data.assign(
        arm=data["arm"].map({"a": "été", "b": "한국", "c": "fiệ"}), id="é" + data["id"].astype(str)
    ).rename(columns={"x1": "durée"})
    mixed = composed.copy()
    for name in ("arm", "id"):
        mixed.loc[::2, name] = mixed.loc[::2, name].map(decomposed)
    mixed = mixed.rename(columns=decomposed)
    formula = "y ~ `durée` + arm + (1 | id)"
    expected, actual = fit(composed, formula), fit(mixed, formula)
    assert actual.warnings == [] and list(actual.coef.index) == list(expected.coef.index)
    assert_allclose(actual.coef, expected.coef, rtol=1e-6)
    assert_allclose(host.predict(mixed.iloc[:8:2]), expected.fitted[:8:2], rtol=1e-6)


def test_padded_codes_in_a_file_are_named(host, data, tmp_path):
    data.assign(centre=data["id"].mod(4).map("{:03}".format)).to_csv(
        tmp_path / "a.csv", index=False
    )
    [warning] = host.fit("em_lasso", FORMULA, tmp_path / "a.csv").warnings
    assert "'centre' as numbers" in warning and "001" in warning
    assert host.fit("em_lasso", "y ~ centre + (1 | id)", tmp_path / "a.csv").warnings == []


@each_model()
def test_any_rows_in_any_order_predict_their_fitted_values(host, model, data):
    data = data.assign(id=data["id"] * 100_000)
    fit = model.fit(host, data, "x1 + log(time) * arm + factor(site)")
    rows = np.random.default_rng(1).choice(200, 7)
    for ids in (data["id"].astype(float), data["id"].map("{:g}".format)):
        assert_allclose(host.predict(data.assign(id=ids).iloc[rows]), fit.fitted[rows], rtol=1e-6)
