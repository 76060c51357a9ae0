"""R, Python and the command behind one interface. Data is a DataFrame, or a CSV file to pass on."""

import io
import json
import os
import subprocess
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd

import mixedlasso as ml


class Refused(Exception):
    """A clean error. Any other failure is a bug."""


class Host:
    def __init__(self, folder):
        self.folder, self.model_file = folder, str(folder / "model")

    def fit(self, model, formula, data, **options):
        """Fits and saves. `fitted` has a value for each row of the data."""
        fit = SimpleNamespace(**self.run_fit(model, formula, data, options))
        fit.coef, fit.fitted = pd.Series(fit.coef, dtype=float), np.array(fit.fitted, float)
        fit.said = " ".join(fit.notes + fit.warnings)
        return fit

    def predict(self, data, random=True):
        """From the saved form of the last fit."""
        return np.array(self.run_predict(data, random), float)

    def path_of(self, data):
        if isinstance(data, pd.DataFrame):
            data.to_csv(self.folder / "data.csv", index=False, na_rep="NA")
        return str(data if isinstance(data, Path) else self.folder / "data.csv")

    def close(self):
        pass


class Python(Host):
    def run_fit(self, model, formula, data, options):
        options = {"lambda_" if name == "lambda" else name: own for name, own in options.items()}
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always")
            fit = self.call(getattr(ml, model), formula, data, **options)
        fit.save(self.model_file)
        return dict(
            coef=fit.coef,
            fitted=fit.fitted.reindex(data.index) if isinstance(data, pd.DataFrame) else fit.fitted,
            converged=fit.converged,
            singular=fit.singular,
            lambdas=list(fit.path.get("lambda", [])),
            rho=fit.rho,
            notes=[" ".join(fit.summary().split())],
            warnings=[str(own.message) for own in raised],
        )

    def run_predict(self, data, random):
        return self.call(ml.load(self.model_file).predict, data, random=random)

    def call(self, function, *arguments, **options):
        try:
            return function(*arguments, **options)
        except ml.MixedLassoError as error:
            raise Refused(str(error)) from None


class R(Host):
    def __init__(self, folder):
        super().__init__(folder)
        self.process = subprocess.Popen(
            ["Rscript", Path(__file__).with_name("serve.R")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            env={**os.environ, "LC_ALL": "C.UTF-8"},
        )

    def run_fit(self, model, formula, data, options):
        return self.ask("fit", data, model=model, formula=formula, options=options)

    def run_predict(self, data, random):
        return self.ask("predict", data, random=random)["prediction"]

    def ask(self, verb, data, **request):
        request.update(
            verb=verb, data=self.path_of(data), by_path=isinstance(data, Path), file=self.model_file
        )
        print(json.dumps(request), file=self.process.stdin, flush=True)
        answer = json.loads(self.process.stdout.readline())
        if "error" in answer:
            raise (Refused if answer["expected"] else RuntimeError)(answer["error"])
        return answer

    def close(self):
        self.process.communicate()


class Command(Host):
    def run_fit(self, model, formula, data, options):
        flags = [
            f"--{name.replace('_', '-')}={','.join(map(str, np.ravel(value)))}"
            for name, value in options.items()
        ]
        rows = self.folder / "fitted.csv"
        outputs = ["--json", "--save", self.model_file, "--fitted", rows]
        fit = json.loads(
            self.run("fit", self.path_of(data), formula, "--model", model, *flags, *outputs)
        )
        return {
            "rho": None,
            **fit,
            "fitted": pd.read_csv(rows)["fitted"],
            "lambdas": fit["path"].get("lambda", []),
        }

    def run_predict(self, data, random):
        flags = [] if random else ["--population"]
        output = self.run("predict", self.model_file, self.path_of(data), *flags)
        return pd.read_csv(io.StringIO(output))["prediction"]

    def run(self, *arguments):
        done = subprocess.run(["mixedlasso", *arguments], capture_output=True, encoding="utf-8")
        if done.returncode != 0:
            raise (Refused if done.returncode == 1 else RuntimeError)(done.stderr)
        return done.stdout
