import datetime
import io
import json
import os
import pickle
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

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
    path.write_text(text.replace('"group":', '"group": "a", "group":', 1))
    with pytest.raises(ml.MixedLassoError, match="'group' is given twice"):
        ml.load(path)
    path.write_text(text.replace('"format_version": 1', '"format_version": 999', 1))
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


@pytest.mark.parametrize("name", ["em_lasso.pickle", "plain.pickle", "python.json", "command.json"])
def test_format_version_1_opens_whole(saved, data, fit, name):
    path = saved / "v1" / name
    old = ml.load(path) if path.suffix == ".json" else pickle.loads(path.read_bytes())
    assert old.format_version == 1 and old.selected == fit.selected
    for name in ("coef", "penalized_coef", "vcov", "fitted", "residuals", "path_coef", "loglik"):
        assert_allclose(getattr(old, name), getattr(fit, name), atol=1e-5)
    assert_allclose(old.ranef["id"].loc[7], fit.ranef["id"].loc[7], atol=1e-5)
    assert_allclose(old.predict(data), fit.fitted, atol=1e-5)
    assert "40 groups of id" in old.summary() and len(old.plot("residuals").axes) == 2


def test_format_version_1_keeps_its_evidence(saved, data):
    fit = ml.reml_em("y ~ time + x1 + x2 + (1 | id)", data, time="time")
    old = ml.load(saved / "v1" / "evidence.json")
    assert old.format_version == 1
    assert_allclose(*[own.predict(data, interval="prediction") for own in (old, fit)], atol=1e-5)


def test_format_version_1_keeps_its_draws(saved, data):
    # Other rounding sends a new chain elsewhere, so this is what the sample gave when it was saved.
    ends = ml.load(saved / "v1" / "draws.json").predict(data.head(1), interval="prediction")
    assert_allclose(ends, [[4.6917926, 0.1757737, 9.0937962]], atol=1e-6)


def test_format_version_2_opens_whole(saved, data):
    data["grade"] = pd.qcut(data["y"], 3, labels=["low", "mid", "high"])
    fit = ml.glmm_lasso("grade ~ x1 + x2 + x3 + arm + (1 | id)", data, family="ordinal")
    old = ml.load(saved / "v2" / "ordinal.json")
    assert old.format_version == 2 and old.categories == fit.categories
    for name in ("coef", "vcov", "thresholds", "thresholds_se", "fitted", "path_coef", "loglik"):
        assert_allclose(getattr(old, name), getattr(fit, name), atol=1e-5)
    assert_allclose(old.predict(data), fit.predict(), atol=1e-5)
    assert "low|mid" in old.summary() and len(old.plot("residuals").axes) == 2


def test_a_cox_model_of_format_version_2_opens_whole(saved, data):
    data["stop"], data["status"] = np.exp(-data["y"] / 10), data.index % 4 > 0
    formula = "Surv(stop, status) ~ x1 + x2 + x3 + strata(arm) + (1 | id)"
    fit = ml.glmm_lasso(formula, data, family="cox")
    old = ml.load(saved / "v2" / "cox.json")
    assert old.format_version == 2 and old.n_events == fit.n_events
    for name in ("coef", "vcov", "concordance", "residuals", "path_coef", "loglik"):
        assert_allclose(getattr(old, name), getattr(fit, name), atol=1e-5)
    assert_allclose(old.predict(data, "survival"), fit.predict(type="survival"), atol=1e-5)
    assert_allclose(old.simulate(seed=1), fit.simulate(seed=1), atol=1e-5)


def fit_with_covariances(data):
    labels = data["id"].unique()
    positions = np.arange(len(labels))
    kinship = pd.DataFrame(0.5 ** abs(positions - positions[:, None]), labels, labels)
    return ml.reml_em(
        "y ~ time + x1 + s(x2, penalized=True) + (1 | id)",
        data[(data["id"] != labels[0]) & (data.index % 7 > 0)],
        time="time",
        correlation="arma",
        order=[2, 0],
        variance="~ arm",
        relatedness=kinship,
    )


def test_covariances_of_format_version_2_open_whole(saved, data):
    fit, old = fit_with_covariances(data), ml.load(saved / "v2" / "covariances.json")
    assert old.format_version == 2
    for name in ("coef", "vcov", "arma", "variance_coef", "edf", "residuals", "loglik"):
        assert_allclose(getattr(old, name), getattr(fit, name), atol=1e-4)
    intervals = [model.predict(data, interval="prediction") for model in (old, fit)]
    assert_allclose(*intervals, atol=1e-4)
    assert_allclose(old.ranef_sd["id"], fit.ranef_sd["id"], atol=1e-4)


class PlainUnpickler(pickle.Unpickler):
    def find_class(self, module, name):
        assert module.split(".")[0] not in ("pandas", "numpy"), f"{module}.{name}"
        return super().find_class(module, name)


def reopened(value):
    return PlainUnpickler(io.BytesIO(pickle.dumps(value))).load()


ROWS = np.arange(200)
INDEXES = {
    "range": pd.RangeIndex(200),
    "unsigned": pd.Index(ROWS.astype(np.uint64) + np.uint64(2**63), name=np.str_("row")),
    "text": pd.Index(ROWS.astype(str), dtype="string"),
    "nullable": pd.Index([None, *ROWS[1:]], dtype="Int64"),
    "zoned": DAYS,
    "naive": DAYS.tz_localize(None),
    "dates": pd.Index(DAYS.date),
    "offset": DAYS.tz_convert(datetime.timezone(datetime.timedelta(hours=3))),
    "spans": DAYS - DAYS[0],
    "periods": pd.period_range("2024-01", periods=200, freq="M"),
    "intervals": pd.interval_range(0, 200),
    "categories": pd.CategoricalIndex(ROWS % 3, categories=[2, 0, 1, 5], ordered=True),
    "tuples": pd.Index([(row, "a") for row in ROWS], tupleize_cols=False),
    "levels": pd.MultiIndex.from_arrays([DAYS, ROWS / 3], names=["day", None]),
}


@pytest.mark.parametrize("kind", INDEXES)
def test_a_pickle_holds_plain_data_and_keeps_the_labels(data, kind):
    index = INDEXES[kind]
    data = data.assign(id=DAYS[data["id"].astype(int)]).set_index(index)
    factors = {"x1": np.float64(2)}
    fit = ml.em_lasso("y ~ x1 + x2 + (1 | id)", data, weights=ROWS + 1, penalty_factor=factors)
    again = reopened(fit)
    pd.testing.assert_series_equal(again.fitted, fit.fitted, check_exact=True, check_freq=False)
    pd.testing.assert_frame_equal(again.ranef["id"], fit.ranef["id"], check_exact=True)
    assert again.predict(data).equals(fit.predict(data))


def test_other_results_pickle_as_plain_data(data, fit):
    for result in (
        ml.stability(fit, data, resamples=2),
        ml.split_inference(fit, data, resamples=2),
    ):
        assert reopened(result).table.equals(result.table) and repr(reopened(result)) == repr(
            result
        )
    assert reopened(fit.summary()).coefficients.equals(fit.summary().coefficients)


WITHOUT_NUMERIC_INDEXES = """
import importlib.machinery, pickle, sys, pandas, mixedlasso
removed, find = "pandas.core.indexes.numeric", importlib.machinery.PathFinder.find_spec
sys.modules.pop(removed, None)
def find_others(name, *rest):
    return None if name == removed else find(name, *rest)
importlib.machinery.PathFinder.find_spec = find_others
print(pickle.load(open(sys.argv[1], "rb")).ranef["id"].index[6])
"""


def test_an_old_pickle_opens_where_pandas_has_no_numeric_indexes(saved):
    command = [sys.executable, "-c", WITHOUT_NUMERIC_INDEXES, saved / "v1" / "em_lasso.pickle"]
    assert subprocess.check_output(command).split() == [b"7"]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes on this system")
def test_saving_to_a_pipe_does_not_replace_it(fit, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor() as pool:
        received = pool.submit(pipe.read_text)
        fit.save(pipe)
    assert pipe.is_fifo() and "arrays" in json.loads(received.result())
