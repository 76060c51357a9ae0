"""Linear mixed models. Their defaults and checks live in the solver."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from ._call import Values, fit_model
from ._candidates import Candidates
from ._fit import MixedLassoFit
from ._relatedness import Relatedness
from ._table import Data


def em_lasso(
    formula: str,
    data: Data,
    *,
    variance: str | None = None,
    correlation: str | None = None,
    order: Sequence[int] | None = None,
    time: str | None = None,
    id: str | None = None,
    relatedness: Relatedness | None = None,
    algorithm: str | None = None,
    lambda_scale: str | None = None,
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
    """Select the fixed effects of a linear mixed model.

    Fits a path of penalized models, refits each set of terms without penalty, searches around
    the best ones, and reports the set with the lowest extended BIC. The fit's `models` lists the
    sets scored. An argument left at None takes the default given here.

    Parameters
    ----------
    formula
        As in lme4, such as ``"y ~ . + (1 + time | id)"``. Factors may be nested or crossed.
        ``s(t)`` adds a spline, and ``s(t, penalized=True)`` one whose wiggliness is estimated.
        The fit then has its effective degrees of freedom in `edf`.
    data
        A DataFrame, a dict of columns, or a path for `read_data`. Rows with a missing value
        in a used column are left out and counted. em_lasso also takes a Dask data frame with
        one grouping factor and each subject in one partition, whose rows stay on the workers.
    variance
        A one-sided formula for the log of the residual variance, such as ``"~ group"``. Its terms
        are not selected, and the fit has their coefficients in `variance_coef`.
    correlation, order
        Of a subject's errors: "ar1", which is rho^|t - s| and the default when `time` is given;
        "exchangeable"; "unstructured", with a variance for each visit too; "arma", whose p and q
        are `order`, by default (1, 1); or "none". The fit has `rho`, or `visit_sd` and
        `visit_cor`, or `arma`.
    time
        The column of times: numbers or dates, or for "unstructured" any labels of visits. "ar1"
        takes any spacing. Its rho may be negative only when all gaps are whole numbers of one odd
        step, and some are a single step. "arma" takes equal steps, some of which may be missed,
        or else the rows' order.
    id
        The column of subjects, within which errors are correlated. By default it is the one
        grouping factor, or the innermost.
    relatedness
        For grouping factors whose groups are related, as in ``{"id": K}``: the covariance of their
        effects, up to a factor. Each is a DataFrame with the groups as its index and columns, or
        the path of a text file with them in its first line and column. It may be singular, and a
        subject in it with no rows is predicted from its relatives.
    x
        A numeric matrix of further candidates. Unnamed columns are called x1, x2 and so on.
        A SciPy sparse matrix stays sparse, and uint8 or int8 stay bytes. Or the path of a PLINK
        .bed file, whose samples are matched to the column IID of `data`. Each variant counts its
        first allele, as in ``rs123_A``, and a missing genotype becomes the variant's mean.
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
        "ebic" (the default), "bic", "aic", "aicc", "cv" for the lowest cross-validated error,
        or "cv_1se" for the sparsest model within one standard error of it.
    folds, seed
        The number of folds (10), a fold label for each row, or the name of such a column.
        A subject's rows must share a fold. The seed (1) decides random folds, and the
        iterative solver's probes.
    unit
        The grouping factor whose groups make the folds, by default the outermost. Crossed
        factors have none, so cross-validation needs this or your own `folds`.
    solver
        For several grouping factors: "exact", or "iterative", whose log-likelihood has a
        `monte_carlo_error`. By default it is exact up to 2,000 linked effects besides the
        largest factor's. The fit's `solver` says which ran.
    start
        Coefficients to start from, by name or all in order, or an earlier fit.
    refit
        Whether to score and report unpenalized refits. True by default, except for ridge,
        cross-validation and a single lambda.
    hierarchy
        Whether an interaction or a power is kept only with its lower-order terms, so that
        centring and reference levels do not matter. True by default where a tuned refit is
        reported.
    average
        Whether to report the average of the sets scored, by their weights under `tune`. With it
        or with "aicc", all sets are scored, up to 1,024.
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
    data: Data,
    *,
    time: str | None = None,
    id: str | None = None,
    correlation: str | None = None,
    order: Sequence[int] | None = None,
    variance: str | None = None,
    relatedness: Relatedness | None = None,
    algorithm: str | None = None,
    x: Candidates | None = None,
    weights: str | ArrayLike | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    solver: str | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: bool | None = None,
    **unknown: Any,
) -> MixedLassoFit:
    """Fit a linear mixed model by REML, with errors that may be correlated or unequal.

    With too many columns for REML it screens the terms first, and says so.
    See `em_lasso` for the other arguments.

    Parameters
    ----------
    algorithm, max_iter
        "fast" (the default, at most 200 steps), or "em" for the published ECM (50000).
    """
    return fit_model("reml_em", locals())


def reml_lasso(
    formula: str,
    data: Data,
    *,
    time: str | None = None,
    id: str | None = None,
    correlation: str | None = None,
    order: Sequence[int] | None = None,
    variance: str | None = None,
    relatedness: Relatedness | None = None,
    algorithm: str | None = None,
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
    """Run `reml_em`, then select the fixed effects by penalized generalized least squares.

    The variances stay at their REML estimates. See `reml_em` and `em_lasso` for the arguments.
    """
    return fit_model("reml_lasso", locals())
