"""em_lasso on a Dask data frame, against the same fit in memory."""

import os
import pickle
import signal
import threading
import time

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import mixedlasso
from mixedlasso import MixedLassoError, em_lasso, glmm_lasso, stability

SLOPES = "y ~ x1 + x2 + x3 + age + year + arm + site + (1 + t | id)"


@pytest.fixture(autouse=True)
def local_scheduler(request):
    with dask.config.set({} if "client" in request.fixturenames else {"scheduler": "synchronous"}):
        yield


@pytest.fixture(scope="module")
def data():
    """From 1 to 12 visits at any times, with uncentred columns, gaps, and levels in one stretch."""
    rng = np.random.default_rng(1)
    subject = np.repeat(np.arange(900), rng.integers(1, 13, 900))
    rows = len(subject)
    frame = pd.DataFrame(rng.normal(size=(rows, 3)), columns=["x1", "x2", "x3"]).assign(
        id=subject,
        t=rng.uniform(0, 4, rows),
        age=rng.normal(50, 10, 900)[subject],
        year=rng.integers(1995, 2020, rows),
        arm=pd.Categorical.from_codes(subject % 3, ["placebo", "low", "high"]),
        site=np.array(["west", "north", "east", "south"])[subject // 250],
        w=rng.uniform(0.5, 3, rows) * (1 + subject // 300),
        base=rng.normal(size=rows),
    )
    random = rng.normal(size=900)[subject] + rng.normal(size=900)[subject] * frame["t"] / 2
    signal_part = frame["x1"] * (1 + (frame["arm"] == "high")) + frame["age"] / 20 + frame["t"]
    frame["y"] = 1000 + signal_part + random + rng.normal(size=rows)
    frame.loc[rng.choice(rows, 40), "x2"] = np.nan
    frame.loc[rng.choice(rows, 30), "w"] = 0
    return frame


def partitioned(frame, count=5):
    """Stretches of subjects, and one partition with no rows."""
    stretch = frame["id"].rank(method="dense").sub(1).mul(count) // frame["id"].nunique()
    parts = [frame.iloc[:0]] + [frame[stretch == k] for k in range(count)]
    return dd.from_delayed([dask.delayed(part) for part in parts], meta=frame.iloc[:0])


def assert_same(fit, expected):
    def close(actual, wanted):
        np.testing.assert_allclose(actual, wanted, rtol=1e-6, atol=1e-6)

    assert fit.converged and fit.selected == expected.selected
    assert (fit.nobs, fit.dropped_by_column) == (expected.nobs, expected.dropped_by_column)
    assert list(fit.coef.index) == list(expected.coef.index)
    close(fit.coef, expected.coef)
    close([fit.sigma2, fit.loglik, fit.bic], [expected.sigma2, expected.loglik, expected.bic])
    for group, covariance in expected.random_cov.items():
        close(fit.random_cov[group], covariance)
        assert fit.ranef[group].index.equals(expected.ranef[group].index)
        close(fit.ranef[group], expected.ranef[group])
    columns = ["lambda", "df", "loglik", "criterion", "sigma2"]
    close(fit.path[columns], expected.path[columns])
    if "Std. Error" in expected.summary().coefficients:
        close(fit.vcov, expected.vcov)


@pytest.mark.parametrize(
    "formula, options",
    [
        (SLOPES, {}),
        (SLOPES, {"lambda_": 0, "weights": "w"}),
        ("y ~ x1 * arm + year * x3 + offset(base) + (1 | id)", {"weights": "w", "n_lambda": 20}),
        ("y ~ . - base - w + s(t) + (1 + t || id)", {"penalty": "adaptive", "n_lambda": 20}),
        ("y ~ 0 + site + x1 + x2 + (1 | site:id)", {"l1_ratio": 0.5, "n_lambda": 20}),
    ],
)
def test_the_fit_equals_the_one_in_memory(data, formula, options):
    options = {**options, "tol": 1e-9}
    fit = em_lasso(formula, partitioned(data), **options)
    assert_same(fit, em_lasso(formula, data, **options))


def test_variances_far_above_sigma_are_found(data):
    # They make all subjects look alike to an anchor, as if the visits were balanced.
    rng = np.random.default_rng(2)
    whole = data[data.groupby("id")["y"].transform("size") > 3]
    whole = whole.assign(y=whole["y"] + 1000 * rng.normal(size=900)[whole["id"]])
    formula, options = "y ~ x1 + x3 + (1 + t | id)", {"n_lambda": 5, "tol": 1e-9}
    fit = em_lasso(formula, partitioned(whole), **options)
    assert_same(fit, em_lasso(formula, whole, **options))


def test_a_subject_in_two_partitions_is_named(data):
    parts = [data[data["id"] < 400], data[data["id"] >= 400], data[data["id"] == 7]]
    with pytest.raises(MixedLassoError, match=r"subject '7' is in partitions 0 and 2.*shuffle"):
        em_lasso(SLOPES, dd.from_delayed([dask.delayed(part) for part in parts]))


def test_both_ways_to_repartition_work(data):
    rows = dd.from_pandas(data.sample(frac=1, random_state=1), npartitions=4, sort=False)
    expected = em_lasso(SLOPES, data, lambda_=0)
    for frame in rows.shuffle("id"), rows.set_index("id"):
        assert_same(em_lasso(SLOPES, frame, lambda_=0), expected)


def test_an_index_counts_as_a_column_in_memory_too(data):
    frame = dd.from_pandas(data, npartitions=3).set_index("id")
    collected = frame.compute()
    expected = em_lasso(SLOPES, collected.reset_index(), lambda_=0)
    fit = em_lasso(SLOPES, collected, lambda_=0)
    assert_same(fit, expected)
    assert "id" not in collected.columns
    predicted = frame.map_partitions(fit.predict, meta=(None, float)).compute()
    np.testing.assert_allclose(predicted, expected.predict(collected.reset_index()))


def test_the_fit_predicts_and_is_saved(data, tmp_path):
    frame = partitioned(data)
    fit = em_lasso(SLOPES, frame, n_lambda=5)
    expected = em_lasso(SLOPES, data, n_lambda=5).predict(data)
    fit.save(tmp_path / "fit.json")
    for copy in fit, mixedlasso.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit)):
        predicted = frame.map_partitions(copy.predict, meta=(None, float)).compute()
        np.testing.assert_allclose(predicted, expected, atol=1e-5)
        with pytest.raises(MixedLassoError, match="no value for each row"):
            copy.residuals
    assert "The data were partitioned" in str(fit.summary())
    assert len(fit.plot().axes) >= 2


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda frame: em_lasso(SLOPES, frame, tune="cv"), "cross-validation"),
        (lambda frame: em_lasso(SLOPES, frame, average=True), "'average'"),
        (lambda frame: em_lasso(SLOPES, frame, weights=np.ones(3)), "'weights'"),
        (lambda frame: em_lasso("y ~ x1 + (1 | id) + (1 | year)", frame), "one grouping factor"),
        (lambda frame: em_lasso("y ~ x9 + (1 | id)", frame), "no column 'x9'"),
        (lambda frame: em_lasso("y ~ factor(x1) + (1 | id)", frame), r"for 'factor\(x1\)'"),
        (lambda frame: em_lasso("y ~ I(1 / w) + (1 | id)", frame), "partition .*infinite in row"),
        (lambda frame: em_lasso(SLOPES, frame.assign(x1=np.nan)), "No row is complete"),
        (lambda frame: glmm_lasso(SLOPES, frame), "only em_lasso"),
        (lambda frame: stability(em_lasso(SLOPES, frame, lambda_=0), frame), "only em_lasso"),
        (lambda frame: em_lasso(SLOPES, frame, lambda_=0).predict(frame), "map_partitions"),
    ],
)
def test_what_partitions_cannot_do_is_refused(data, call, message):
    with pytest.raises(MixedLassoError, match=message):
        call(partitioned(data))


def test_data_that_change_between_passes_are_refused(data):
    def jitter(part):
        return part.assign(x3=np.random.default_rng().normal(size=len(part)))

    with pytest.raises(MixedLassoError, match="changed between two passes"):
        em_lasso(SLOPES, partitioned(data).map_partitions(jitter), lambda_=0)


def test_a_killed_worker_changes_nothing(data, client):
    frame = partitioned(data, 12).persist()
    expected = em_lasso(SLOPES, frame, n_lambda=20)
    assert_same(expected, em_lasso(SLOPES, data, n_lambda=20))
    address, pid = next(iter(client.run(os.getpid).items()))

    def tasks_done():
        done = client.run(lambda dask_worker: dask_worker.state.executed_count, workers=[address])
        return done[address]

    before, killed = tasks_done(), threading.Event()

    def kill_during_the_fit():
        while tasks_done() < before + 40:
            time.sleep(0.01)
        os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        killed.set()

    threading.Thread(target=kill_during_the_fit, daemon=True).start()
    fit = em_lasso(SLOPES, frame, n_lambda=20)
    assert killed.is_set()
    assert fit.coef.equals(expected.coef) and fit.path.equals(expected.path)
