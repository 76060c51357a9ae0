import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixedlasso as ml

FORMULA = "y ~ . + (1 + time | id)"


def test_reml_em_maximises_the_dense_restricted_likelihood():
    data = ml.simulate_data("wen", subjects=25, columns=6)
    data["date"] = pd.Timestamp("2021-03-01") + pd.to_timedelta(data["time"] * 1.5, "D")
    fit = ml.reml_em("y ~ . - date + (1 + time | id)", data, time="date")
    x = np.column_stack([np.ones(len(data)), data[fit.coef.index[1:]]])
    lags = 1.5 * np.abs(x[:, [1]] - x[:, 1])
    same = data[["id"]].to_numpy() == data["id"].to_numpy()

    def restricted(rho):
        covariance = same * (
            x[:, :2] @ fit.random_cov["id"].to_numpy() @ x[:, :2].T + fit.sigma2 * rho**lags
        )
        white = np.linalg.solve(np.linalg.cholesky(covariance), np.column_stack([x, data["y"]]))
        diagonal = np.abs(np.diag(np.linalg.qr(white, "r")))
        constant = (len(data) - 6) * np.log(2 * np.pi) + np.linalg.slogdet(covariance)[1]
        return -(constant + diagonal[-1] ** 2) / 2 - np.log(diagonal[:-1]).sum()

    assert fit.loglik == pytest.approx(restricted(fit.rho), abs=1e-8)
    assert fit.loglik > max(restricted(fit.rho - 1e-4), restricted(fit.rho + 1e-4))
    assert "REML log-likelihood" in fit.summary() and "rho = " in fit.summary()
    later = data.head(3).assign(date=pd.Timestamp("2021-04-01"))
    assert pickle.loads(pickle.dumps(fit)).predict(later).equals(fit.predict(later))


def test_reml_lasso_selects_the_true_terms():
    fit = ml.reml_lasso(FORMULA, ml.simulate_data("wen"), time="time", penalty="scad")
    assert fit.selected == ["time", "x1", "x2", "x3", "x4"] and 0.6 < fit.rho < 0.95


def test_options_take_python_values(data, fit):
    other = ml.em_lasso(FORMULA, data, penalty_factor={"x1": np.inf}, unpenalized=["x6"], start=fit)
    assert other.coef["x1"] == 0 and other.coef["x6"] != 0 and fit.rho is None


def test_cross_validation_takes_folds_and_plots_its_errors(data):
    by_values = ml.em_lasso(FORMULA, data, folds=data["id"] % 4)
    by_name = ml.em_lasso(FORMULA, data.assign(part=data["id"] % 4), folds="part")
    assert by_values.path.equals(by_name.path)
    (bars,) = by_name.plot("criterion").axes[0].collections
    assert_allclose(
        [np.ptp(bar[:, 1]) / 2 for bar in bars.get_segments()], by_name.path["criterion_se"]
    )
