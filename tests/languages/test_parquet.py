"""Parquet files from R, Python and the command. tests/parquet/write.py gives their contents."""

from pathlib import Path

import pytest
from hosts import Refused

import mixedlasso as ml

SAMPLES = Path(__file__).parents[1] / "parquet"
UNPENALIZED = {"lambda": 0}


def test_the_fit_is_that_of_the_data_frame(host):
    frame = ml.read_data(SAMPLES / "snappy.parquet")
    expected = ml.em_lasso("y ~ . + (1 | id)", frame, lambda_=0)
    fit = host.fit("em_lasso", "y ~ . + (1 | id)", SAMPLES / "pandas.parquet", **UNPENALIZED)
    assert frame["id"].nunique() == 30
    assert list(fit.coef.index[:4]) == ["(Intercept)", "visit", "armlow", "armhigh"]
    assert fit.coef.to_dict() == pytest.approx(expected.coef.to_dict())
    predicted = expected.predict(frame).to_numpy()
    assert host.predict(SAMPLES / "duckdb.parquet") == pytest.approx(predicted, nan_ok=True)


def test_a_faulty_column_matters_only_if_used(host):
    path = SAMPLES / "faults.parquet"
    assert host.fit("em_lasso", "y ~ 1 + (1 | x)", path, **UNPENALIZED).converged
    for term, message in [(".", "'list' holds lists"), ("typed", "'typed' holds numbers as text")]:
        with pytest.raises(Refused, match=message):
            host.fit("em_lasso", f"y ~ {term} + (1 | x)", path)


def test_a_folder_of_parts_is_named(host):
    with pytest.raises(Refused, match="Parquet data set in parts"):
        host.fit("em_lasso", "y ~ x", SAMPLES)
