import json
import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mixedlasso as ml


def test_accessors_agree_with_dense_formulas(data, fit):
    assert fit.selected == ["x1", "x2", "arm"] and fit.nobs == 200
    x = np.column_stack(
        [np.ones(200), data["x1"], data["x2"], data["arm"] == "low", data["arm"] == "mid"]
    )
    z = np.column_stack([np.ones(5), np.arange(1, 6)])
    random_cov = fit.random_cov["id"].to_numpy()
    precision = np.kron(np.eye(40), np.linalg.inv(z @ random_cov @ z.T + fit.sigma2 * np.eye(5)))
    assert_allclose(fit.vcov, np.linalg.inv(x.T @ precision @ x), rtol=1e-6)
    beta = fit.vcov.to_numpy() @ x.T @ precision @ data["y"].to_numpy()
    assert_allclose(fit.coef[fit.vcov.index], beta, atol=1e-6)
    residual = data["y"].to_numpy() - x @ beta
    assert_allclose(
        fit.ranef["id"].loc[1:40], (precision @ residual).reshape(40, 5) @ z @ random_cov, atol=1e-6
    )
    deviance = (
        200 * np.log(2 * np.pi) - np.linalg.slogdet(precision)[1] + residual @ precision @ residual
    )
    assert (fit.loglik, fit.aic, fit.bic) == pytest.approx(
        (-deviance / 2, deviance + 18, deviance + 9 * np.log(200))
    )
    assert fit.lambda_ == fit.path["lambda"][fit.path["criterion"].idxmin()]
    assert_allclose(fit.fitted + fit.residuals, data["y"])


def test_prediction(data, fit):
    assert_allclose(fit.predict(data.iloc[[7], ::-1].drop(columns=["y", "x6"])), fit.fitted[[7]])
    assert_allclose(fit.predict(data.assign(id=999)), fit.predict(random=False))
    gaps = data.head(3).assign(x1=[np.nan, 1, 1], x6=[1, np.nan, 1], arm=["low", "low", None])
    assert fit.predict(gaps).isna().tolist() == [True, False, True]
    with pytest.raises(ml.MixedLassoError, match="'placebo'"):
        fit.predict(data.assign(arm="placebo"))


def test_text_shows_the_model_and_its_caveats(data, fit, capsys):
    for part in ("40 groups of id", "by EBIC", "Residual", "armmid", "ignore the selection"):
        assert part in repr(fit.summary())
    shrunken = ml.em_lasso("y ~ x1", data, lambda_=0.1, progress=True)
    assert "100%" in capsys.readouterr().err
    assert "Std. Error" not in shrunken.summary() and "x1" in repr(shrunken)
    with pytest.warns(ml.MixedLassoWarning, match="shrunken"):
        assert shrunken.vcov.isna().all(axis=None)


def test_plots(data, fit):
    path, criterion = fit.plot().axes
    assert {text.get_text() for text in path.get_legend().texts} == {"x1", "x2", "armlow", "armmid"}
    assert_allclose(criterion.lines[1].get_ydata(), fit.path["criterion"])
    (single,) = ml.em_lasso("y ~ x1 + x2", data, lambda_=0).plot().axes
    assert len(single.lines[0].get_xdata()) == 2


def test_residual_plots(data, fit):
    assert_allclose(fit.standardized_residuals, fit.residuals / np.sqrt(fit.sigma2))
    scatter, quantiles = fit.plot("residuals").axes
    assert sorted(scatter.lines[0].get_xdata()) == sorted(fit.fitted)
    assert list(quantiles.lines[0].get_ydata()) == sorted(fit.standardized_residuals)
    binary = ml.glmm_lasso("y ~ x1 + (1 | id)", data.assign(y=data["y"] > 0), family="binomial")
    assert len(binary.plot("residuals").axes) == 1


def test_a_long_table_is_cut():
    wide = ml.simulate_data("oliveira", subjects=60, columns=110, effects=2)
    fit = ml.em_lasso("y ~ . - time + (1 | id)", wide, lambda_=0)
    summary = fit.summary()
    assert "\nx99 " in summary and "\nx100 " not in summary and len(summary.coefficients) == 111
    assert "\n... and 11 more: see .coef.\n\nThe t tests" in summary
    assert "... and 81 more: see .coef." in repr(fit) and "Variances" not in repr(fit)


def test_a_family_that_the_package_does_not_know(data, tmp_path):
    binary = data.assign(y=data["y"] > 0)
    known = ml.glmm_lasso("y ~ x1 + (1 | id)", binary, family="binomial", link="probit")
    path = tmp_path / "model.json"
    known.save(path)
    saved = json.loads(path.read_text())
    saved["family"] = "novel"
    saved["named"]["precision"] = {"title": "Precision", "labels": ["phi"]}
    saved["arrays"]["precision"] = [12.5]
    path.write_text(json.dumps(saved))
    fit = ml.load(path)
    assert "Precision:\nphi 12.500" in fit.summary() and "Residual" not in fit.summary()
    for scale in ("link", "response"):
        assert fit.predict(data, scale).equals(known.predict(data, scale))
    assert len(fit.plot("residuals").axes) == 1


def test_html_escapes_the_users_text(data):
    odd = data.rename(columns={"x1": "<b>", "id": "<i>"}).assign(arm="<script>" + data["arm"])
    fit = ml.em_lasso("y ~ . + (1 + `<b>` | `<i>`)", odd)
    for shown in (fit, fit.summary(), ml.stability(fit, odd, resamples=2)):
        html = shown._repr_html_()
        assert "<table" in html and "&lt;b&gt;" in html and "&lt;i&gt;" in html
        assert not any(tag in html for tag in ("<b>", "<i>", "<script>"))


def test_everything_public_has_a_docstring():
    members = [getattr(ml, name) for name in ml.__all__ if name != "__version__"]
    members += [getattr(ml.MixedLassoFit, name) for name in dir(ml.MixedLassoFit) if name[0] != "_"]
    assert [own for own in members if not own.__doc__] == []


def wide_fit(_):
    wide = ml.simulate_data("oliveira", columns=4000)
    return ml.em_lasso("y ~ . + (1 | id)", wide, threads=2, max_terms=15).coef


def test_threads_agree():
    expected = wide_fit(None)
    with ThreadPoolExecutor(8) as pool:
        assert all(coef.equals(expected) for coef in pool.map(wide_fit, range(8)))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork on this system")
@pytest.mark.skipif("dnne" in os.environ.get("MIXEDLASSO_LIBRARY", ""), reason="DNNE cannot fork")
def test_forked_workers_agree():
    expected = wide_fit(None)
    with multiprocessing.get_context("fork").Pool(2, maxtasksperchild=1) as pool:
        forked = pool.map_async(wide_fit, range(4), 1).get(120)
    assert all(coef.equals(expected) for coef in forked)


def test_eight_threads_fit_different_models_at_once():
    def run(job):
        data = ml.simulate_data("taavoni", seed=job)
        model = [ml.em_lasso, ml.glmm_lasso][job % 2]
        options = {"family": "poisson"} if job % 2 else {}
        with pytest.raises(ml.MixedLassoError, match=f"'absent{job}'"):
            model(f"y ~ absent{job}", data)
        return model("y ~ . + (1 | id)", data, n_lambda=20, **options).predict(data).tolist()

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(run, range(32))) == list(map(run, range(32)))
