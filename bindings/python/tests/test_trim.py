"""The option `trim` of robust_meancov."""

import pickle

import pandas as pd
import pytest

import mixedlasso as ml

OPTIONS = {"id": "id", "time": "time", "innovation": "~ x1 + x2", "n_lambda": 15}


@pytest.mark.parametrize("label", [int, "s{}".format])
def test_the_trimmed_keep_their_labels_and_the_rest_their_index(label, tmp_path):
    data = ml.simulate_data("guney", scenario=1, subjects=50).iloc[::-1]
    data["id"] = [label(int(subject)) for subject in data["id"]]
    fit = ml.robust_meancov("y ~ x1 + x2 + x3", data, trim=True, **OPTIONS)
    assert set(fit.trimmed) == {label(subject) for subject in range(1, 50, 10)}
    plain = ml.robust_meancov("y ~ x1 + x2 + x3", data[~data["id"].isin(fit.trimmed)], **OPTIONS)
    assert plain.trimmed is None
    fit.save(tmp_path / "fit.json")
    for copy in (fit, ml.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
        assert copy.trimmed == fit.trimmed
        pd.testing.assert_series_equal(copy.residuals, plain.residuals)
        pd.testing.assert_series_equal(copy.subject_weights, plain.subject_weights)


def test_clean_data_lose_nobody():
    data = ml.simulate_data("guney", subjects=50)
    assert ml.robust_meancov("y ~ x1 + x3", data, trim=True, **OPTIONS).trimmed == []
