import json
import pickle
import random
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixedlasso as ml

DAYS = pd.date_range("2024-03-01", periods=200, tz="Europe/Paris", name="day")


@pytest.mark.parametrize(
    "index",
    [pd.RangeIndex(200), DAYS, pd.MultiIndex.from_arrays([DAYS.astype(str), np.arange(200) / 3])],
    ids=["range", "dates", "levels"],
)
def test_a_model_file_holds_the_whole_fit(data, tmp_path, index):
    data = data.assign(id=data["id"] + 2**60).set_index(index)
    weights = np.where(data["time"] == 2, np.nan, 1.5)
    fit = ml.em_lasso(
        "y ~ . + (1 + time | id)", data, weights=weights, penalty_factor={"x1": np.inf}
    )
    fit.save(tmp_path / "model.json")
    loaded = ml.load(tmp_path / "model.json")
    for name in ("coef", "penalized_coef", "vcov", "fitted", "standardized_residuals", "path"):
        assert getattr(loaded, name).equals(getattr(fit, name))
    assert loaded.ranef["id"].equals(fit.ranef["id"]) and loaded.summary() == fit.summary()
    assert loaded.predict(data).equals(fit.predict(data))
    tables = [ml.stability(own, data, resamples=4).table for own in (fit, loaded)]
    assert tables[0].equals(tables[1])


def test_a_failed_save_leaves_nothing_behind(fit, tmp_path):
    (tmp_path / "folder").mkdir()
    with pytest.raises(OSError, match="folder"):
        fit.save(tmp_path / "folder")
    assert [own.name for own in tmp_path.iterdir()] == ["folder"]


def test_a_damaged_file_opens_or_is_refused(fit, tmp_path):
    path, source, refused = tmp_path / "model.json", random.Random(1), 0
    fit.save(path)
    text = path.read_text()
    for _ in range(300):
        owner = whole = json.loads(text)
        while True:
            key = source.choice(list(owner) if isinstance(owner, dict) else range(len(owner)))
            if not (isinstance(owner[key], (dict, list)) and owner[key] and source.random() < 0.7):
                break
            owner = owner[key]
        owner[key] = source.choice([None, -1, "a", [], {}])
        path.write_text(json.dumps(whole))
        try:
            assert len(ml.load(path).coef) == len(fit.coef)
        except ml.MixedLassoError:
            refused += 1
    assert 100 < refused < 300
    path.write_text(text.replace('"format_version": 1', '"format_version": 2', 1))
    with pytest.raises(ml.MixedLassoError, match="newer"):
        ml.load(path)


def test_pickle_opens_in_a_new_process(data, fit):
    code = (
        "import pickle, sys; fit, data = pickle.load(sys.stdin.buffer);"
        "pickle.dump((fit.predict(data), str(fit.summary())), sys.stdout.buffer)"
    )
    output = subprocess.check_output([sys.executable, "-c", code], input=pickle.dumps((fit, data)))
    prediction, summary = pickle.loads(output)
    assert prediction.equals(fit.predict(data)) and summary == fit.summary()


@pytest.mark.parametrize("name", ["em_lasso.pickle", "python.json", "command.json"])
def test_format_version_1_opens_whole(saved, data, fit, name):
    path = saved / "v1" / name
    old = ml.load(path) if path.suffix == ".json" else pickle.loads(path.read_bytes())
    assert old.format_version == 1 and old.selected == fit.selected
    for name in ("coef", "penalized_coef", "vcov", "fitted", "residuals", "path_coef", "loglik"):
        assert_allclose(getattr(old, name), getattr(fit, name), atol=1e-5)
    assert_allclose(old.ranef["id"].loc[7], fit.ranef["id"].loc[7], atol=1e-5)
    assert_allclose(old.predict(data), fit.fitted, atol=1e-5)
    assert "40 groups of id" in old.summary() and len(old.plot("residuals").axes) == 2
