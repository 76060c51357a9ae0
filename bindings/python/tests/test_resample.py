import os
import pickle
import signal
import threading
import time

import joblib
import pandas as pd
import pytest

from mixedlasso import MixedLassoError, em_lasso, simulate_data, split_inference, stability

FORMULA = "y ~ . + (1 + time | id)"


@pytest.fixture(scope="module")
def data():
    return simulate_data("oliveira", subjects=60, columns=8, effects=3)


def test_a_saved_fit_resamples_with_its_weights(data):
    fit = em_lasso(FORMULA, data, weights=1 + data["time"])
    result = split_inference(pickle.loads(pickle.dumps(fit)), data)
    assert result.selected == stability(fit, data).selected == ["x1", "x2", "x3"]
    assert not result.table.equals(split_inference(em_lasso(FORMULA, data), data).table)
    assert "50 splits of the groups of id" in repr(result)
    assert result.plot().axes[0].get_xlabel().endswith("95% interval")


def test_crossed_factors_need_a_unit(data):
    fit = em_lasso("y ~ x1 + x2 + x3 + x4 + (1 | id) + (1 | time)", data, n_lambda=5)
    assert list(fit.ranef) == ["id", "time"]
    with pytest.raises(MixedLassoError, match="crossed"):
        stability(fit, data)
    assert stability(fit, data, unit="id", resamples=4).selected == ["x1", "x2", "x3"]


def test_dask_gives_exactly_the_local_results(data, client):
    def run():
        fit = em_lasso(FORMULA, data, tune="cv", folds=3)
        return fit.path, stability(fit, data, resamples=5).table, split_inference(fit, data).table

    local = run()
    with joblib.parallel_backend("dask"):
        remote = run()
    for own, other in zip(local, remote):
        pd.testing.assert_frame_equal(own, other, check_exact=True)
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_killed_dask_worker_changes_nothing(data, client):
    fit, killed = em_lasso(FORMULA, data), []
    processes = client.run(os.getpid)

    def kill_a_busy_worker():
        for _ in range(3000):
            if busy := [address for address, stacks in client.call_stack().items() if stacks]:
                os.kill(processes[busy[0]], getattr(signal, "SIGKILL", signal.SIGTERM))
                killed.append(busy[0])
                return
            time.sleep(0.01)

    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    with joblib.parallel_backend("dask"):
        remote = stability(fit, data, resamples=600)
    killer.join()
    assert killed
    assert remote.table.equals(stability(fit, data, resamples=600).table)
