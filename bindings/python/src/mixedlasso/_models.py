"""The model functions. Their defaults and checks live in the solver."""

import warnings
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from . import _native, _table
from ._errors import MixedLassoError, MixedLassoWarning
from ._fit import MixedLassoFit
from ._progress import run_watched


def em_lasso(
    formula: str,
    data: Any,
    *,
    x: ArrayLike | None = None,
    weights: str | ArrayLike | None = None,
    penalty: str | None = None,
    l1_ratio: float | None = None,
    lambda_: ArrayLike | None = None,
    n_lambda: int | None = None,
    lambda_min_ratio: float | None = None,
    max_terms: int | None = None,
    standardize: bool | None = None,
    tune: str | None = None,
    refit: bool | None = None,
    algorithm: str | None = None,
    lambda_scale: str | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **unknown: Any,
) -> MixedLassoFit:
    """Select the fixed effects of a linear mixed model.

    Fits a path of penalized models, refits each set of terms without penalty, and reports the
    one with the lowest extended BIC. An argument left at None takes the default given here.

    Parameters
    ----------
    formula
        As in lme4, such as ``"y ~ . + (1 + time | id)"``, with one grouping factor or none.
    data
        A DataFrame, a dict of columns, or the path of a CSV file. Rows with a missing value
        in a used column are left out and counted.
    x
        A numeric matrix of further candidates. Unnamed columns are called x1, x2 and so on.
    weights
        Prior weights, or the name of their column.
    penalty, l1_ratio
        "lasso" (the default), "ridge" or "elastic_net", and the lasso's share of the last (0.5).
    lambda_
        One value, several to choose from, or None for an automatic path. 0 means no penalty.
    n_lambda, lambda_min_ratio
        The automatic path's length (100), and its last value over its first (1e-4, or 0.01
        with at least as many columns as rows).
    max_terms
        The path stops before it keeps more terms than this.
    standardize
        Whether the penalty applies to columns of equal variance (the default).
    tune
        "ebic" (the default), "bic" or "aic".
    refit
        Whether to score and report unpenalized refits. True by default, except for ridge and
        for a single lambda.
    algorithm
        "fast" (the default), or "em" for the published iteration.
    lambda_scale
        "glmnet" (the default), or "likelihood" for the paper's: the default over sigma^2.
    tol, max_iter
        The largest violation of optimality, relative to sigma (1e-7), and the most rounds at
        one lambda (1000). For "em" they are 1e-8 and 50000.
    threads
        One per core by default. The number never changes a result.
    progress
        Whether to show a bar. By default one appears for long interactive fits.
    """
    return _fit("em_lasso", locals())


def _fit(model: str, arguments: dict[str, Any]) -> MixedLassoFit:
    options = {name.rstrip("_"): value for name, value in arguments.items()}
    for name, value in options.pop("unknown").items():
        if name in options or name in ("model", "columns", "column_terms"):
            hint = " Did you mean 'lambda_'?" if name == "lambda" else ""
            raise MixedLassoError(f"Unknown option '{name}'.{hint}")
        options[name] = value
    if isinstance(options.get("lambda"), range):
        options["lambda"] = list(options["lambda"])

    source, progress = _table.as_source(options.pop("data")), options.pop("progress")
    table = _table.to_table(source)
    options["columns"] = _table.add_candidates(table, options.pop("x"), source)
    options["weights"] = _table.add_weights(table, options["weights"], source)
    try:
        result = run_watched(
            lambda report: _native.fit(table, {"model": model, **options}, report), progress
        )
    except MixedLassoError as error:
        raise MixedLassoError(str(error).replace("'lambda'", "'lambda_'")) from None

    frame = source if isinstance(source, pd.DataFrame) else None
    for message in result.report["warnings"]:
        warnings.warn(message, MixedLassoWarning, stacklevel=3)
    return MixedLassoFit._from_result(result, frame, options["columns"])
