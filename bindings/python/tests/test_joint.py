import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixedlasso as ml


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_many_slopes_are_selected_saved_and_loaded(family, tmp_path):
    source = np.random.default_rng(1)
    ids = np.repeat(np.arange(80), source.integers(4, 14, 80))
    data = pd.DataFrame(source.normal(0.5, 1, (len(ids), 50))).add_prefix("x")
    intercepts, slopes = source.normal(0, 0.6, (2, 80))[:, ids]
    linear = intercepts + slopes * data["x1"] + 0.5 * data["x2"]
    data["y"] = source.normal(linear) if family == "gaussian" else source.poisson(np.exp(linear))
    data["id"] = ids

    fit = ml.joint_lasso("y ~ . + (1 + . || id)", data, family=family)
    assert (fit.selected, fit.selected_random) == (["x2"], ["(Intercept)", "x1"])
    assert list(fit.random_score.index) == [f"x{j}" for j in range(50) if j != 1]
    kept = ml.glmm_lasso("y ~ x2 + (1 + x1 || id)", data, family=family, lambda_=0)
    fit.save(tmp_path / "model.json")
    assert_allclose(ml.load(tmp_path / "model.json").predict(data), kept.fitted, atol=1e-4)
