import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixedlasso as ml

ROOT = Path(__file__).resolve().parents[2]
FORMULA = "y ~ time + x1 + x2 + (1 + time | id)"


def command(*arguments):
    printed = subprocess.check_output(["mixedlasso", *map(str, arguments)], text=True)
    return pd.read_csv(io.StringIO(printed), float_precision="round_trip")


def numbers(tables):
    return np.concatenate([table.to_numpy(float).ravel("F") for table in tables])


def test_r_python_and_the_command_summarize_alike(study, run_r):
    _, path = study(subjects=25, columns=3, effects=1)
    fit = ml.reml_em(FORMULA, path)
    expected = [*fit.pvalues, *fit.r2, fit.icc]
    lines = run_r(
        f"fit <- reml_em({FORMULA}, '{path}')\n"
        "writeLines(sprintf('%.17g', c(tidy(fit, 'fixed')$p.value, fit$r2, fit$icc)))"
    )
    assert_allclose([float(line) for line in lines], expected, rtol=1e-12)
    call = ["mixedlasso", "fit", path, FORMULA, "--model", "reml_em"]
    report = json.loads(subprocess.check_output([*call, "--json"]))
    found = [*report["p_value"].values(), *report["r2"].values(), report["icc"]]
    assert_allclose(found, expected, rtol=1e-5)
    printed = subprocess.check_output(call, text=True)
    assert f"ICC {fit.icc:.3f}" in printed and "Pr(>|t|)" in printed


@pytest.mark.parametrize("family, response", [("gaussian", "y"), ("poisson", "count")])
def test_r_python_and_the_command_give_the_same_tables(study, run_r, tmp_path, family, response):
    data, path = study(subjects=25, columns=3, effects=1)
    data["count"] = np.random.default_rng(1).poisson(np.exp(1 + data["y"] / data["y"].std()))
    data.to_csv(path, index=False)
    formulas = [f"{response} ~ {fixed} + (1 | id)" for fixed in ("x1 * arm + time", "x1 + time")]
    fit, smaller = (ml.glmm_lasso(text, path, family=family, lambda_=0) for text in formulas)
    expected = [
        fit.conf_int(level=0.9, method="t"),
        fit.tidy(exponentiate=True)[["estimate", "conf.low", "conf.high"]],
        fit.variance_conf_int()[["lower", "upper"]],
        fit.anova(),
        fit.anova(type=3),
        fit.anova(smaller).iloc[1:],
        fit.ranef_sd["id"],
        fit.predict(path, interval="confidence"),
        fit.predict(path, interval="prediction", random=False),
        fit.simulate(2, seed=7),
        fit.simulate(seed=7, effects="fitted"),
    ]
    lines = run_r(
        f"fit <- glmm_lasso({formulas[0]}, '{path}', '{family}', lambda = 0)\n"
        f"smaller <- glmm_lasso({formulas[1]}, '{path}', '{family}', lambda = 0)\n"
        "ratios <- tidy(fit, 'fixed', TRUE, exponentiate = TRUE)\n"
        "writeLines(sprintf('%.17g', unlist(list(confint(fit, level = 0.9, method = 't'),\n"
        "ratios[c('estimate', 'conf.low', 'conf.high')], confint(fit, 'theta_'), anova(fit),\n"
        "anova(fit, type = 3), anova(fit, smaller)[2, ], tidy(fit, 'ran_vals')$std.error,\n"
        "predict(fit, interval = 'confidence'),\n"
        "predict(fit, interval = 'prediction', random = FALSE),\n"
        "simulate(fit, 2, 7), simulate(fit, 1, 7, use.u = TRUE)))))"
    )
    assert_allclose([float(line) for line in lines], numbers(expected), rtol=1e-9)

    model, other = tmp_path / "model.json", tmp_path / "other.json"
    for text, file in zip(formulas, (model, other)):
        call = ["mixedlasso", "fit", path, text, "--family", family, "--lambda", "0"]
        subprocess.check_output([*call, "--save", file])
    found = [
        command("confint", model, "--level", 0.9, "--method", "t").iloc[:, 2:],
        command("confint", model, "--exponentiate").iloc[:, 1:],
        command("confint", model, "--variances").iloc[:, 2:],
        command("anova", model).iloc[:, 1:],
        command("anova", model, "--type", "III").iloc[:, 1:],
        command("anova", model, other).iloc[1:, 1:],
        command("ranef", model)[["std_error"]],
        command("predict", model, path, "--interval", "confidence"),
        command("predict", model, path, "--interval", "prediction", "--population"),
        command("simulate", model, "--nsim", 2, "--seed", 7).iloc[:, 1:],
        command("simulate", model, "--seed", 7, "--effects", "fitted").iloc[:, 1:],
    ]
    assert_allclose(numbers(found), numbers(expected), rtol=1e-9)
    assert list(command("anova", model)["term"]) == list(fit.anova().index)


def test_the_command_reads_a_large_fits_evidence(study, tmp_path):
    _, path = study(subjects=1500, columns=2, effects=1)
    fit = ml.em_lasso(FORMULA, path)
    fit.save(tmp_path / "model.json")
    assert "evidence" in json.loads((tmp_path / "model.json").read_text())["arrays"]
    found = command("predict", tmp_path / "model.json", path, "--interval", "prediction")
    assert_allclose(found, fit.predict(path, interval="prediction"), rtol=1e-12)


def test_pgee_has_one_qic_and_small_sample_error(study, run_r):
    _, path = study(subjects=12, columns=3, effects=1)
    options = {"id": "id", "corstr": "exchangeable", "lambda_": 0, "small_sample": True}
    fit = ml.pgee("y ~ x1 + x2", path, **options)
    lines = run_r(
        f"fit <- pgee(y ~ x1 + x2, '{path}', id = 'id', corstr = 'exchangeable', lambda = 0,\n"
        "small_sample = TRUE)\n"
        "writeLines(sprintf('%.17g', c(fit$qic, fit$cic, tidy(fit, 'fixed')$p.value)))"
    )
    flags = "--model pgee --id id --corstr exchangeable --lambda 0 --small-sample --json".split()
    report = json.loads(subprocess.check_output(["mixedlasso", "fit", path, "y ~ x1 + x2", *flags]))
    for found in (map(float, lines), [report["qic"], report["cic"], *report["p_value"].values()]):
        assert_allclose(list(found), [fit.qic, fit.cic, *fit.pvalues], rtol=1e-9)


def test_a_fit_that_the_release_saved_says_to_refit(run_r, tmp_path):
    saved = ROOT / "tests" / "saved" / "v1"
    old = ml.load(saved / "python.json")
    rows = ml.simulate_data("oliveira").assign(arm="low")
    for verb in (
        old.anova,
        old.simulate,
        old.variance_conf_int,
        lambda: old.ranef_sd,
        lambda: old.conf_int(method="t"),
        lambda: old.predict(rows, interval="confidence"),
    ):
        with pytest.raises(ml.MixedLassoError, match="Refit it"):
            verb()
    messages = run_r(
        f"old <- readRDS('{saved / 'em_lasso.rds'}')\n"
        "rows <- nlme::Orthodont\n"
        "for (call in expression(anova(old), simulate(old), confint(old, 'theta_'),\n"
        "ranef(old, condVar = TRUE), predict(old, rows, interval = 'confidence')))\n"
        "writeLines(tryCatch(eval(call), condition = conditionMessage))"
    )
    for arguments in (["anova"], ["simulate"], ["confint", "--variances"], ["ranef"]):
        call = ["mixedlasso", *arguments, saved / "command.json"]
        messages.append(subprocess.run(call, capture_output=True, text=True).stderr)
    assert ["Refit it" in message for message in messages] == [True] * 9, messages
    assert len(command("confint", saved / "command.json")) > 1


def test_the_worked_analyses_give_one_table(tmp_path):
    tables = []
    for runner, script in (("Rscript", "analysis.R"), (sys.executable, "analysis.py")):
        files = [ROOT / "examples" / "visits.csv", tmp_path / "table.csv", tmp_path / "figure.png"]
        call = [runner, ROOT / "examples" / script, *files]
        subprocess.check_output(call, env={**os.environ, "MPLBACKEND": "Agg"})
        tables.append(pd.read_csv(files[1], index_col="term"))
        assert files[2].stat().st_size > 10_000
        files[2].unlink()
    pd.testing.assert_frame_equal(*tables)
    assert list(tables[0].index[3:]) == ["age", "sodium", "exercise", "month"]
