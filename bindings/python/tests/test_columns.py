"""Columns mean what their library says they mean, in every role."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixedlasso as ml


class Series:
    """A stand-in for a polars Series, with only the public methods that it documents."""

    def __init__(self, values):
        self.cells = [None if pd.isna(cell) else cell for cell in values.tolist()]
        kinds = {"f": "Float64", "i": "Int64", "O": "String", "M": "Datetime(time_unit='us')"}
        categorical = isinstance(values.dtype, pd.CategoricalDtype)
        self.dtype = "Categorical" if categorical else kinds[values.dtype.kind]

    def __len__(self):
        return len(self.cells)

    def __array__(self, dtype=None, copy=None):
        return np.array([np.nan if cell is None else cell for cell in self.cells], dtype)

    def to_list(self):
        return self.cells


class Frame:
    """A stand-in for a polars DataFrame."""

    def __init__(self, frame):
        self.frame, self.columns = frame, list(frame.columns)

    def __len__(self):
        return len(self.frame)

    def __array__(self, dtype=None, copy=None):
        return self.frame.to_numpy(dtype)

    def __getitem__(self, name):
        return Series(self.frame[name])


def masked(values):
    return np.ma.masked_array(values.fillna(-999 if values.dtype != object else "?"), values.isna())


def fit_every_role(data, **given):
    options = {"weights": "w", "folds": "fold", "time": "time", "n_lambda": 5, **given}
    return ml.reml_lasso("y ~ x1 + arm + offset(x2) + (1 | id)", data, **options)


@pytest.fixture
def gaps(data):
    data = data.assign(w=1 + data["time"] % 3, fold=data["id"] % 4).round(6)
    for row, name in enumerate(["y", "x1", "arm", "x2", "id", "time", "w", "fold", "x3"]):
        data.loc[6 * row, name] = np.nan
    return data


@pytest.mark.parametrize(
    "convert",
    [
        masked,
        Series,
        lambda values: values.convert_dtypes(),
        lambda values: values.astype(pd.SparseDtype(values.dtype)),
        lambda values: values.astype(object).where(values.notna(), pd.NA),
        lambda values: values.map(lambda v: Decimal(str(v)) if isinstance(v, float) else v),
    ],
)
def test_missing_cells_are_missing_in_every_role(gaps, convert):
    complete = gaps.dropna()
    expected = fit_every_role(complete, x=complete[["x3"]].add_prefix("z"))
    columns = {name: convert(values) for name, values in gaps.items()}
    x = masked(gaps["x3"])[:, None] if convert is masked else ml._table.as_source(columns)[["x3"]]
    rest = {name: columns[name] for name in ["y", "x1", "arm", "x2", "id", "time"]}
    x = pd.DataFrame(x).set_axis(["zx3"], axis=1)
    fit = fit_every_role(rest, x=x, weights=columns["w"], folds=columns["fold"])
    assert_allclose(fit.coef, expected.coef, rtol=1e-8)
    assert_allclose(fit.predict(rest, x=x)[complete.index], expected.fitted, rtol=1e-8)


def test_a_mask_on_x_or_on_records_is_kept(data):
    x = np.ma.masked_greater(data[["x1", "x2"]].to_numpy(), 1.5)
    kept = data[~x.mask.any(axis=1)]
    expected = ml.em_lasso("y ~ x1 + x2", kept, lambda_=0)
    fit = ml.em_lasso("y ~ 1", data[["y"]], x=x, lambda_=0)
    assert_allclose(fit.coef, expected.coef)
    assert fit.predict(x=x).dropna().index.equals(kept.index)
    records = np.ma.masked_array(data[["y", "x1", "x2"]].to_records(index=False))
    records["x1"][x.mask.any(axis=1)] = np.ma.masked
    assert_allclose(ml.em_lasso("y ~ x1 + x2", records, lambda_=0).coef, expected.coef)


def test_another_librarys_frame_is_matched_by_name(data):
    data = data.assign(id=data["id"].astype(int) + 2**60, arm=data["arm"].astype("category"))
    rest, x = data[["y", "id", "arm"]], data[["x2", "x1"]]
    expected = ml.em_lasso("y ~ arm + (1 | id)", rest, x=x, lambda_=0)
    fit = ml.em_lasso("y ~ arm + (1 | id)", Frame(rest), x=Frame(x), lambda_=0)
    assert fit.coef.equals(expected.coef)
    assert_allclose(fit.predict(Frame(rest), x=Frame(x[["x1", "x2"]])), expected.fitted)


@pytest.mark.parametrize(
    "cell",
    [
        lambda day: day,
        lambda day: datetime.datetime.combine(day, datetime.time()),
        lambda day: datetime.datetime.fromisoformat(f"{day}T02:00+02:00"),
        lambda day: pd.Period(year=day.year, month=day.month, day=day.day, freq="D"),
    ],
)
def test_dates_beyond_pandas_range_are_days(data, cell):
    days = [datetime.date(9999, 12, 31) - datetime.timedelta(int(time)) for time in data["time"]]
    dated = data.assign(end=pd.Series(map(cell, days), dtype=object))
    numbers = data.assign(end=[(day - datetime.date(1970, 1, 1)).days for day in days])
    for formula in ("y ~ x1", "y ~ end"):
        expected = ml.em_lasso(formula, numbers, lambda_=0)
        assert_allclose(ml.em_lasso(formula, dated, lambda_=0).coef, expected.coef)


def test_dates_are_not_read_where_the_fit_had_numbers(data, fit):
    dated = data.assign(time=pd.Timestamp("2024-01-01") + pd.to_timedelta(data["time"], "D"))
    with pytest.raises(ml.MixedLassoError, match="'time' holds dates"):
        fit.predict(dated)
    with pytest.raises(ml.MixedLassoError, match="it holds datetime64"):
        ml.em_lasso("y ~ x1", data[["y", "x1"]], x=dated[["time"]])


@pytest.mark.parametrize("dtype", [object, "string"])
def test_text_that_holds_numbers_is_refused_unless_declared_or_an_id(data, dtype):
    data["a"] = data["x1"].round(1).astype(object).mask(data.index == 4, "<0.1").astype(dtype)
    for formula in ("y ~ a", "y ~ . - id", "y ~ x2:a", "y ~ (a | id)", "a ~ x2"):
        with pytest.raises(ml.MixedLassoError, match="'a' has '<0.1' in row 5"):
            ml.em_lasso(formula, data)
    for formula in ("y ~ factor(a)", "y ~ x2 + (1 | a)", "y ~ . - a"):
        assert ml.em_lasso(formula, data, n_lambda=2).nobs == 200
    assert ml.em_lasso("y ~ a", data.assign(a=pd.Categorical(data["a"].map(str))), n_lambda=2).nobs


SPELLINGS = [
    lambda ids: ids,
    lambda ids: ids.astype(np.float32),
    lambda ids: ids.astype(str),
    lambda ids: ids.map("{:g}".format),
    lambda ids: ids.astype("category"),
    lambda ids: ids.map(lambda value: Decimal(str(value))),
    lambda ids: ids.convert_dtypes(),
]


@pytest.mark.parametrize("step", [1e6, 0.1])
def test_a_subject_is_the_same_in_any_numeric_type(data, step):
    ids = (data["id"] * step / 10).round(2)
    rows = np.random.default_rng(1).permutation(200)[:30]
    for fitted in SPELLINGS:
        fit = ml.em_lasso("y ~ x1 + (1 | id)", data.assign(id=fitted(ids)), lambda_=0)
        for given in SPELLINGS:
            new, old = given(ids), fitted(ids)
            # In text, 1.1 and 1.10 may be two subjects, so fractions match only as numbers.
            if step == 1e6 or not (isinstance(new[0], str) and isinstance(old[0], str)):
                assert_allclose(fit.predict(data.assign(id=new).loc[rows]), fit.fitted[rows])
