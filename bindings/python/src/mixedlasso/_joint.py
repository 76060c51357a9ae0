"""Selection of fixed and random effects together."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from ._call import Values, fit_model
from ._candidates import Candidates
from ._families import Family
from ._fit import MixedLassoFit
from ._table import Data


def joint_lasso(
    formula: str,
    data: Data,
    *,
    family: Family | None = None,
    link: str | None = None,
    x: Candidates | None = None,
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

    Write every candidate in the formula, with one grouping factor. ``(1 + . || id)`` gives each
    column of the data an independent random slope. There may be 1,000 such slopes, of which at most
    64 are kept, and 32 correlated effects. The columns of `x` are only fixed candidates.

    The fit's `selected_random` names the random effects that were kept. Its `random_score` has a
    score statistic for each independent effect that was left out: it is positive if the likelihood
    rises as that variance leaves zero. See `em_lasso` for the other arguments.

    Parameters
    ----------
    family
        "gaussian" (the default), "binomial", "poisson" or "negative_binomial". The response is
        given as for `glmm_lasso`, and the likelihood is Laplace's approximation.
    link
        For the binomial, "probit" or "cloglog" in place of the logit. The other families take only
        their usual link.
    """
    return fit_model("joint_lasso", locals())
