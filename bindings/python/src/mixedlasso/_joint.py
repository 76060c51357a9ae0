"""Selection of fixed and random effects together."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from ._call import Values, fit_model
from ._fit import MixedLassoFit
from ._table import Data


def joint_lasso(
    formula: str,
    data: Data,
    *,
    family: str | None = None,
    link: str | None = None,
    x: ArrayLike | None = None,
    weights: str | ArrayLike | None = None,
    lambda_: ArrayLike | None = None,
    n_lambda: int | None = None,
    lambda_min_ratio: float | None = None,
    max_terms: int | None = None,
    unpenalized: str | Sequence[str] | None = None,
    penalty_factor: Values | None = None,
    standardize: bool | None = None,
    tune: str | None = None,
    folds: int | str | ArrayLike | None = None,
    refit: bool | None = None,
    hierarchy: bool | None = None,
    average: bool | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: bool | None = None,
    **unknown: Any,
) -> MixedLassoFit:
    """Select fixed and random effects together, by one adaptive lasso.

    The fit's `selected_random` names the random effects that were kept.
    See `em_lasso` for the arguments.
    """
    return fit_model("joint_lasso", locals())
