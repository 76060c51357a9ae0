import io
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixedlasso as ml

CASES = {
    "unstructured": dict(id="id", time="time", correlation="unstructured", variance="~ x2"),
    "arma": dict(id="id", time="time", correlation="arma", order=[2, 0]),
    "exchangeable": dict(id="id", correlation="exchangeable"),
    "related": dict(relatedness="kinship.csv"),
}


def table(*arguments):
    output = subprocess.check_output(["mixedlasso", *map(str, arguments)], text=True)
    return pd.read_csv(io.StringIO(output), float_precision="round_trip")


@pytest.mark.parametrize("case", CASES)
def test_r_python_and_the_command_agree(study, run_r, tmp_path, case):
    data, path = study(subjects=120, columns=3, effects=1)
    options, formula = dict(CASES[case]), "y ~ time + x1 + s(x3, penalized = TRUE)"
    if case == "related":
        labels = data["id"].unique()
        markers = pd.DataFrame(np.random.default_rng(1).normal(size=(len(labels), 200)), labels)
        options["relatedness"] = str(tmp_path / options["relatedness"])
        (markers @ markers.T).to_csv(options["relatedness"])
        formula += " + (1 | id)"
    fit = ml.reml_lasso(formula, path, **options)
    ends = fit.predict(path, interval="prediction")
    drawn = fit.simulate(seed=1)["sim_1"]

    in_r = {k: f"c({str(v)[1:-1]})" if isinstance(v, list) else repr(v) for k, v in options.items()}
    arguments = ", ".join(f"{name} = {value}" for name, value in in_r.items())
    lines = run_r(
        f"fit <- reml_lasso({formula}, '{path}', {arguments})\n"
        f"ends <- predict(fit, '{path}', interval = 'prediction')\n"
        "writeLines(sprintf('%.17g', c(ends, fit$edf, simulate(fit, seed = 1)[[1]])))"
    )
    wanted = [*np.ravel(ends, "F"), *fit.edf, *drawn]
    assert_allclose([float(line) for line in lines], wanted, atol=1e-5)

    model = tmp_path / "model.json"
    flags = [f"--{name}={','.join(map(str, np.ravel(value)))}" for name, value in options.items()]
    flags = [flag.replace("relatedness=", "relatedness=id=") for flag in flags]
    arguments = ["fit", path, formula, "--model", "reml_lasso", "--save", model, *flags]
    assert "Effective degrees" in subprocess.check_output(["mixedlasso", *arguments], text=True)
    predicted = table("predict", model, path, "--interval", "prediction")
    assert_allclose(predicted[["fit", "lwr", "upr"]], ends, atol=1e-5)
    assert_allclose(table("simulate", model, "--seed", 1)["sim_1"], drawn, atol=1e-5)
