"""The Bayesian selector."""

from typing import Any

from numpy.typing import ArrayLike

from ._call import fit_model
from ._candidates import Candidates
from ._families import Family
from ._fit import MixedLassoFit
from ._table import Data


def bayes_select(
    formula: str,
    data: Data,
    *,
    prior: str | None = None,
    family: Family | None = None,
    fdr: float | None = None,
    hierarchy: bool | None = None,
    power: float | None = None,
    inclusion: float | None = None,
    model_prior: str | None = None,
    sampler: str | None = None,
    draws: int | None = None,
    x: Candidates | None = None,
    weights: str | ArrayLike | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: bool | None = None,
    **unknown: Any,
) -> MixedLassoFit:
    """Weigh sets of terms by their posterior probability, and average over them.

    See the fit's `models` and `inclusion_probability`, and under the spike and slab its
    `credible_sets`, `rhat`, `conf_int()` and `predict(interval=...)`.
    See `em_lasso` for the other arguments.

    Parameters
    ----------
    prior
        "spike_slab", the default when there is a random effect or a family, learns the share of
        terms that have an effect and their size. "powered" is for a linear regression.
    family
        "gaussian" (the default) or "binomial", with the logit link.
    fdr, hierarchy
        Under the spike and slab: the expected share of false terms among those selected (0.1),
        and whether an interaction or a power enters only with its margins (True).
    power, inclusion
        The powered prior's power, and each term's prior probability. By default they are learnt.
    model_prior
        "powered" (the default), or "uniform", which with a power of -1 is Zellner's prior.
    sampler
        For the powered prior: "enumerate", the default up to 22 terms, or "gibbs".
    draws
        The sweeps over all chains: 4000 for the spike and slab, and 10000 for the powered prior.
    """
    return fit_model("bayes_select", locals())
