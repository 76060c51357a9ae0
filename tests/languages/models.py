"""One call of each model on one small study, for the tests that every model must pass."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest


@dataclass
class Model:
    name: str
    random: str = ""
    options: dict = field(default_factory=dict)
    function: str = ""

    def formula(self, fixed="."):
        unused = " - id" if self.name == "bayes_select" and "." in fixed else ""
        return f"y ~ {fixed}{unused}{self.random}"

    def fit(self, host, data, fixed=".", **options):
        path = {} if self.name in UNPENALIZED or "lambda" in options else {"n_lambda": 15}
        options = {**self.options, **path, **options}
        return host.fit(self.function or self.name, self.formula(fixed), data, **options)


COUNTS, SERIES = {"family": "poisson"}, {"id": "id", "time": "time"}
MODELS = [
    Model("em_lasso", " + (1 + time | id)"),
    Model("crossed", " + (1 | id) + (1 | site)", function="em_lasso"),
    Model("reml_em", " + (1 | id)", {"time": "time"}),
    Model("reml_lasso", " + (1 | id)", {"time": "time"}),
    Model("glmm_lasso", " + (1 + time | id)", COUNTS),
    Model("pgee", "", {**COUNTS, **SERIES, "corstr": "ar1"}),
    Model("gsmm", " + (1 | id)", {**COUNTS, "time": "time", "corstr": "ar1"}),
    Model("joint_lasso", " + (1 + time | id)"),
    Model("robust_meancov", "", SERIES),
    Model("bayes_select", "", {"power": 1}),
]
UNPENALIZED = ["reml_em", "bayes_select"]
MARGINAL = ["pgee", "robust_meancov", "bayes_select"]
SERIAL = ["reml_em", "reml_lasso", "pgee", "gsmm", "robust_meancov"]
FAMILIES = ["glmm_lasso", "pgee", "gsmm"]
DESIGNS = ["oliveira", "wen", "taavoni", "krishna_joint", "krishna_bayes", "guney"]


def each_model(only=None, but=()):
    chosen = [own for own in MODELS if own.name in (only or [own.name]) and own.name not in but]
    return pytest.mark.parametrize("model", chosen, ids=lambda own: own.name)


def calls():
    """The options of every model, and of every other use of random numbers or of MathNet."""
    path = {"n_lambda": 8}
    for model in MODELS:
        options = {"model": model.function or model.name, "formula": model.formula()}
        yield {**options, **model.options, **({} if model.name in UNPENALIZED else path)}
    linear = {"model": "em_lasso", "formula": "y ~ . + (1 | id)", **path}
    counts = {**linear, "family": "poisson"}
    yield {**linear, "tune": "cv"}
    yield {**linear, "resample": "stability", "resamples": 4}
    yield {**linear, "resample": "split_inference", "resamples": 4}
    yield {**counts, "model": "glmm_lasso", "n_quad": 5}
    yield {**counts, "model": "gsmm", "e_step": "metropolis", "draws": 50}
    yield {"model": "bayes_select", "formula": "y ~ . - id", "sampler": "gibbs", "draws": 200}


def counts_study(subjects=40):
    source, rows = np.random.default_rng(1), 5 * subjects
    subject, time = np.divmod(np.arange(rows), 5)
    data = pd.DataFrame(source.normal(size=(rows, 3)).round(3), columns=["x1", "x2", "x3"])
    data = data.assign(id=subject + 1, time=time + 1, arm=np.resize(["a", "b", "c"], rows))
    data["site"] = source.choice(list("pqrstu"), rows)
    effects = source.normal(0, [0.3, 0.08], (subjects, 2))[subject]
    linear = 2 + 0.3 * (data["x1"] - data["x2"]) + 0.4 * (data["arm"] == "b")
    return data.assign(y=source.poisson(np.exp(linear + effects[:, 0] + effects[:, 1] * time)))


def discrete_study(subjects=200):
    """Many subjects are each other's mirror image in age, and many are the same."""
    source = np.random.default_rng(1)
    subject, age = np.divmod(np.arange(4 * subjects), 4)
    smoke, level = source.integers(2, size=subjects)[subject], source.normal(size=subjects)[subject]
    y = level + 0.4 * smoke - 0.2 * age + source.normal(size=len(age)) > 0.5
    return pd.DataFrame({"id": subject, "age": age - 2, "smoke": smoke, "y": y.astype(int)})
