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


def each_model(only=None, but=()):
    chosen = [own for own in MODELS if own.name in (only or [own.name]) and own.name not in but]
    return pytest.mark.parametrize("model", chosen, ids=lambda own: own.name)


def counts_study(subjects=40):
    source, rows = np.random.default_rng(1), 5 * subjects
    subject, time = np.divmod(np.arange(rows), 5)
    data = pd.DataFrame(source.normal(size=(rows, 3)).round(3), columns=["x1", "x2", "x3"])
    data = data.assign(id=subject + 1, time=time + 1, arm=np.resize(["a", "b", "c"], rows))
    data["site"] = source.choice(list("pqrstu"), rows)
    effects = source.normal(0, [0.3, 0.08], (subjects, 2))[subject]
    linear = 2 + 0.3 * (data["x1"] - data["x2"]) + 0.4 * (data["arm"] == "b")
    return data.assign(y=source.poisson(np.exp(linear + effects[:, 0] + effects[:, 1] * time)))
