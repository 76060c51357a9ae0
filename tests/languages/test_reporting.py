import json
import subprocess

from numpy.testing import assert_allclose

import mixedlasso as ml

FORMULA = "y ~ time + x1 + x2 + (1 + time | id)"


def test_r_python_and_the_command_report_the_same(study, run_r):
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
