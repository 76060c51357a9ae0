import os
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from distributed import Client, LocalCluster

import mixedlasso as ml

matplotlib.use("Agg")
ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture
def shared():
    folder = ROOT.parent / "shared"
    if not folder.exists():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("../shared is absent")
    return folder


@pytest.fixture
def saved():
    return ROOT / "tests" / "saved"


@pytest.fixture
def data():
    study = ml.simulate_data("oliveira", subjects=40, columns=6, effects=2)
    study["arm"] = np.resize(["low", "mid", "high"], len(study))
    study["y"] += 2 * (study["arm"] == "mid")
    return study


@pytest.fixture
def fit(data):
    return ml.em_lasso("y ~ . + (1 + time | id)", data)


@pytest.fixture
def client():
    settings = dict(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with LocalCluster(**settings) as cluster, Client(cluster) as connected:
        yield connected
