"""The models that take a family."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from ._call import Values, fit_model
from ._candidates import Candidates
from ._families import Family
from ._fit import MixedLassoFit
from ._relatedness import Relatedness
from ._table import Data


def glmm_lasso(
    formula: str,
    data: Data,
    *,
    family: Family | None = None,
    link: str | None = None,
    n_quad: int | None = None,
    categories: Sequence[Any] | None = None,
    censored: str | ArrayLike | None = None,
    zero_inflation: str | None = None,
    hurdle: str | None = None,
    relatedness: Relatedness | None = None,
    x: Candidates | None = None,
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
    unit: str | None = None,
    refit: bool | None = None,
    hierarchy: bool | None = None,
    average: bool | None = None,
    start: Values | MixedLassoFit | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    solver: str | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: bool | None = None,
    **unknown: Any,
) -> MixedLassoFit:
    """Select the fixed effects of a generalized linear mixed model.

    A binomial response may be 0 or 1, boolean, two categories, ``cbind(successes, failures)``,
    or a proportion with the trials as weights. Survival times are ``Surv(time, status)`` or
    ``Surv(start, stop, status)``, with any ``strata(g)`` among the terms. Random effects are then
    normal frailties. See `em_lasso` for the other arguments.

    Parameters
    ----------
    family
        The default, "gaussian", gives `em_lasso`.

        - "gaussian": a normal response.
        - "binomial": 0 or 1, two categories, or successes out of trials.
        - "poisson": counts.
        - "Gamma": positive values with a constant coefficient of variation.
        - "negative_binomial": overdispersed counts, with the size in theta.
        - "negative_binomial1": overdispersed counts, with variance mu (1 + overdispersion). The fit
          has the field overdispersion.
        - "beta": proportions strictly between 0 and 1, with variance mu (1 - mu) / (1 + precision).
          The fit has the field precision, and weights count as repeated rows.
        - "ordinal": ordered categories, by cumulative probabilities: proportional odds under the
          logit. The fit has thresholds in place of an intercept.
        - "adjacent": ordered categories, by the odds of each against the next. The fit has
          thresholds in place of an intercept.
        - "cox": survival times, as Surv(time, status) or Surv(start, stop, status).
    link
        A link other than the family's usual one.
    n_quad
        Quadrature points per random effect. The default, 1, is Laplace's approximation.
    categories
        For "ordinal" and "adjacent", the response's categories from the lowest. An ordered
        Categorical and whole numbers need none. The fit has `thresholds`, and no intercept.
    censored
        For a normal response: a column's name, or a value for each row. It is -1 where the value
        lies below the recorded one, 0 where it is that one, and 1 where it lies above.
    zero_inflation, hurdle
        For counts, a one-sided formula for the logit of an extra zero, or of any zero, such as
        "~ 1". "~ ." repeats the formula's fixed terms. Its terms are selected too: see `zero_coef`.
    """
    return fit_model("glmm_lasso", locals())


def pgee(
    formula: str,
    data: Data,
    *,
    id: str | None = None,
    time: str | None = None,
    family: Family | None = None,
    link: str | None = None,
    corstr: str | ArrayLike | None = None,
    lags: int | None = None,
    dispersion: float | None = None,
    small_sample: bool | None = None,
    x: Candidates | None = None,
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
    hierarchy: bool | None = None,
    start: Values | MixedLassoFit | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: bool | None = None,
    **unknown: Any,
) -> MixedLassoFit:
    """Solve penalized generalized estimating equations, by default with SCAD and "cv".

    Standard errors are sandwich estimates. See `em_lasso` for the other arguments.

    Parameters
    ----------
    id, time
        The columns of subjects, and of times. Without times, a subject's rows are its visits.
    family, link
        "gaussian" (the default), "binomial", "poisson" or "Gamma", and another link.
    corstr, lags
        "independence" (the default), "exchangeable", "ar1", "m_dependent" with its number of
        lags (1), "unstructured", or a correlation matrix over the distinct times.
    dispersion
        A fixed dispersion. By default it is estimated.
    small_sample
        Whether the standard errors have Mancl and DeRouen's correction, and the tests are t tests
        on the subjects less the coefficients. Use it with fewer than about 40 subjects.
    """
    return fit_model("pgee", locals())


def gsmm(
    formula: str,
    data: Data,
    *,
    time: str | None = None,
    family: Family | None = None,
    link: str | None = None,
    corstr: str | ArrayLike | None = None,
    lags: int | None = None,
    e_step: str | None = None,
    n_quad: int | None = None,
    draws: int | None = None,
    x: Candidates | None = None,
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
    hierarchy: bool | None = None,
    average: bool | None = None,
    start: Values | MixedLassoFit | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: bool | None = None,
    **unknown: Any,
) -> MixedLassoFit:
    """Solve the equations of `pgee`, averaged over the posterior of random effects.

    Write ``s(time)`` for the smooth, which `plot` draws with its band. The defaults are SCAD
    and "ebic", and `tune` also takes "gcv". See `pgee` and `em_lasso` for the other arguments.

    Parameters
    ----------
    e_step
        "quadrature", the default for up to three random effects, or "metropolis".
    n_quad, draws
        Quadrature points per random effect (15, 7 or 5), or Metropolis draws per subject (500).
    """
    return fit_model("gsmm", locals())
