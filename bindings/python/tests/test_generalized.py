import numpy as np
import pytest
from numpy.testing import assert_allclose

import mixedlasso as ml


@pytest.fixture
def counts():
    return ml.simulate_data("taavoni", subjects=80, columns=6)


def test_gsmm_finds_the_terms_and_the_curve(counts):
    fit = ml.gsmm("y ~ . + s(time) + (1 | id)", counts, family="poisson")
    assert {"x1", "x2", "x3"} <= set(fit.selected) and "z value" in fit.summary()
    curve = fit.smooth["s(time)"]
    assert (np.abs(curve["fit"] - np.sin(2 * np.pi * curve["x"])) < 4 * curve["se"]).all()
    assert_allclose(fit.plot("smooth").axes[0].lines[0].get_ydata(), curve["fit"])
    assert_allclose(fit.predict(counts, type="link"), np.log(fit.fitted))


def test_binomial_responses_take_every_form(counts):
    high = counts["y"] > 1
    data = counts.assign(high=high, hits=high.astype(int), word=np.where(high, "yes", "no"))
    fits = [
        ml.glmm_lasso(f"{response} ~ x1 + x3 + (1 | id)", data, family="binomial", lambda_=0)
        for response in ("hits", "high", "word", "cbind(hits, 1 - hits)")
    ]
    assert all(fit.coef.equals(fits[0].coef) for fit in fits) and "is 'yes'" in repr(fits[2])


def test_pgee_with_a_given_matrix_is_generalized_least_squares(counts):
    working = 0.5 ** np.abs(np.subtract.outer(range(5), range(5)))
    fit = ml.pgee("y ~ x1 + x2", counts, id="id", corstr=working, lambda_=0)
    x = np.column_stack([np.ones(len(counts)), counts[["x1", "x2"]]])
    weighted = x.T @ np.kron(np.eye(80), np.linalg.inv(working))
    assert_allclose(fit.coef, np.linalg.solve(weighted @ x, weighted @ counts["y"].to_numpy()))
    assert_allclose(fit.working_correlation, working)
    assert np.isnan(fit.loglik) and "Log-likelihood" not in fit.summary()


def test_the_negative_binomial_reports_its_size(counts):
    fit = ml.glmm_lasso("y ~ x1 + (1 | id)", counts, family="negative_binomial", lambda_=0)
    assert fit.converged and 0 < fit.theta < 5 and "theta = " in fit.summary()
