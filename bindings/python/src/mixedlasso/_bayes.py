"""The Bayesian selector."""

from typing import Any

from numpy.typing import ArrayLike

from ._call import fit_model
from ._fit import MixedLassoFit
from ._table import Data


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
