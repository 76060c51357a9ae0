"""The model functions. Their defaults and checks live in the solver."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, Union

from numpy.typing import ArrayLike

from ._call import fit_model
from ._fit import MixedLassoFit

Values: TypeAlias = Union[Mapping[str, float], ArrayLike]


def em_lasso(
    formula: str,
    data: Any,
    *,
    algorithm: str | None = None,
    lambda_scale: str | None = None,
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
        "lasso" (the default), "ridge", "elastic_net", "adaptive", "scad", "mcp" or "bridge",
        and the lasso's share of the elastic net (0.5).
    lambda_
        One value, several to choose from, or None for an automatic path. 0 means no penalty.
    n_lambda, lambda_min_ratio
        The automatic path's length (100), and its last value over its first (1e-4, or 0.01
        with at least as many columns as rows).
    max_terms
        The path stops before it keeps more terms than this.
    unpenalized
        The names of terms that always stay in the model.
    penalty_factor
        Multipliers of lambda, by term name or one for each term. Infinity excludes a term.
    standardize
        Whether the penalty applies to columns of equal variance (the default).
    tune
        "ebic" (the default), "bic", "aic", "cv" for the lowest cross-validated error, or
        "cv_1se" for the sparsest model within one standard error of it.
    folds, seed
        The number of folds (10), a fold label for each row, or the name of such a column.
        A subject's rows must share a fold. The seed (1) decides random folds.
    start
        Coefficients to start from, by name or all in order, or an earlier fit.
    refit
        Whether to score and report unpenalized refits. True by default, except for ridge,
        cross-validation and a single lambda.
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
    return fit_model("em_lasso", locals())


def reml_em(
    formula: str,
    data: Any,
    *,
    time: str | None = None,
    id: str | None = None,
    correlation: str | None = None,
    algorithm: str | None = None,
    x: ArrayLike | None = None,
    weights: str | ArrayLike | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **unknown: Any,
) -> MixedLassoFit:
    """Fit a linear mixed model by REML, with errors whose correlation is rho^|t - s|.

    With too many columns for REML it screens the terms first, and says so.
    `em_lasso` describes the arguments that are not listed here.

    Parameters
    ----------
    time
        The column of times: numbers or dates, at any spacing. rho may be negative when all
        gaps are whole numbers.
    id
        The column of subjects, for a formula with no random effect.
    correlation
        "ar1", the default when `time` is given, or "none".
    algorithm, max_iter
        "fast" (the default, at most 200 steps), or "em" for the published ECM (50000).
    """
    return fit_model("reml_em", locals())


def reml_lasso(
    formula: str,
    data: Any,
    *,
    time: str | None = None,
    id: str | None = None,
    correlation: str | None = None,
    algorithm: str | None = None,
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
    """Run `reml_em`, then select the fixed effects by penalized generalized least squares.

    The variances stay at their REML estimates. See `reml_em` and `em_lasso` for the arguments.
    """
    return fit_model("reml_lasso", locals())


def glmm_lasso(
    formula: str,
    data: Any,
    *,
    family: str | None = None,
    link: str | None = None,
    n_quad: int | None = None,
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
    """Select the fixed effects of a generalized linear mixed model.

    A binomial response may be 0 or 1, boolean, two categories, ``cbind(successes, failures)``,
    or a proportion with the trials as weights. See `em_lasso` for the other arguments.

    Parameters
    ----------
    family, link
        "binomial", "poisson", "negative_binomial" or "Gamma", and a link other than its usual
        one. The default, "gaussian", gives `em_lasso`.
    n_quad
        Quadrature points per random effect. The default, 1, is Laplace's approximation.
    """
    return fit_model("glmm_lasso", locals())


def pgee(
    formula: str,
    data: Any,
    *,
    id: str | None = None,
    time: str | None = None,
    family: str | None = None,
    link: str | None = None,
    corstr: str | ArrayLike | None = None,
    lags: int | None = None,
    dispersion: float | None = None,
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
    """
    return fit_model("pgee", locals())


def gsmm(
    formula: str,
    data: Any,
    *,
    time: str | None = None,
    family: str | None = None,
    link: str | None = None,
    corstr: str | ArrayLike | None = None,
    lags: int | None = None,
    e_step: str | None = None,
    n_quad: int | None = None,
    draws: int | None = None,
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


def joint_lasso(
    formula: str,
    data: Any,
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
    data: Any,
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
    data: Any,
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
    `inclusion_probability`.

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
