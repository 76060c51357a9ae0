"""Models that select the covariance too, and the Bayesian selector."""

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


def robust_meancov(
    formula: str,
    data: Data,
    *,
    id: str | None = None,
    time: str | None = None,
    innovation: str | None = None,
    autoregressive: str | None = None,
    df: float | str | None = None,
    x: ArrayLike | None = None,
    weights: str | ArrayLike | None = None,
    penalty: str | None = None,
    l1_ratio: float | None = None,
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
    start: Values | MixedLassoFit | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: bool | None = None,
    **unknown: Any,
) -> MixedLassoFit:
    """Select the mean, innovation and autoregressive parts of a multivariate t model.

    `coef` is the mean. See also the fit's `innovation`, `autoregressive` and
    `subject_weights`, and `em_lasso` for the other arguments.

    Parameters
    ----------
    id, time
        The columns of subjects and of times.
    innovation, autoregressive
        One-sided formulas, by default quadratics in the time and ``"~ lag + I(lag^2)"``.
    df
        The degrees of freedom: a number (3 by default), infinity or "estimate".
    """
    return fit_model("robust_meancov", locals())


def bayes_select(
    formula: str,
    data: Data,
    *,
    power: float | None = None,
    inclusion: float | None = None,
    model_prior: str | None = None,
    sampler: str | None = None,
    draws: int | None = None,
    x: ArrayLike | None = None,
    weights: str | ArrayLike | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: bool | None = None,
    **unknown: Any,
) -> MixedLassoFit:
    """Weigh the non-empty models of a linear regression under the powered correlation prior.

    Coefficients and predictions are averaged over models. See the fit's `models` and
    `inclusion_probability`. See `em_lasso` for the other arguments.

    Parameters
    ----------
    power, inclusion
        The prior's power, and each term's prior probability: by default, empirical Bayes.
    model_prior
        "powered" (the default), or "uniform", which with a power of -1 is Zellner's prior.
    sampler, draws
        "enumerate", the default up to 22 terms, or "gibbs" with its number of sweeps (10000).
    """
    return fit_model("bayes_select", locals())
