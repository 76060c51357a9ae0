import subprocess
from pathlib import Path

import hosts
import models
import numpy as np
import pytest

import mixedlasso as ml


@pytest.fixture
def artifacts():
    return Path(__file__).resolve().parents[2] / "artifacts"


@pytest.fixture
def study(tmp_path):
    """A CSV file whose short decimals every language reads to the same doubles."""

    def write(**options):
        data = ml.simulate_data("oliveira", **options)
        data["arm"] = np.resize(["low", "mid", "high"], len(data))
        data["site"] = np.resize(["a", "a", "b", "b", "c", "d", "d"], len(data))
        numeric = data.select_dtypes(float).columns
        data[numeric] = (data[numeric] * 1024).round() / 1024
        data.to_csv(tmp_path / "study.csv", index=False)
        return data, tmp_path / "study.csv"

    return write


@pytest.fixture
def run_r(tmp_path):
    def run(code):
        (tmp_path / "script.R").write_text(f"library(mixedlasso)\n{code}\n")
        return subprocess.check_output(["Rscript", tmp_path / "script.R"], text=True).splitlines()

    return run


@pytest.fixture(scope="session", params=[hosts.R, hosts.Python, hosts.Command])
def host(request, tmp_path_factory):
    opened = request.param(tmp_path_factory.mktemp("host"))
    yield opened
    opened.close()


@pytest.fixture
def data():
    return models.counts_study()
