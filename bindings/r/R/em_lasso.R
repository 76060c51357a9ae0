#' Select the fixed effects of a linear mixed model
#'
#' Fits a path of penalized linear mixed models, refits each set of terms without penalty, searches
#' around the best ones, and reports the set with the lowest extended BIC. It needs no settings. An
#' argument left at `NULL` takes the default described here.
#'
#' @param formula A formula as in lme4. Grouping factors may be nested or crossed. The dot stands
#'   for every column except the response and those used for grouping, weights or an offset.
#'   `s(t)` adds a spline, and `s(t, penalized = TRUE)` one whose wiggliness is estimated.
#' @param data A data frame, or a path for [read_data()].
#' @param ... Catches misspelt arguments, which are an error.
#' @param correlation Of a subject's errors: `"ar1"`, which is `rho^|t - s|` and the default when `time` is
#'   given; `"exchangeable"`; `"unstructured"`, with a variance for each visit too; `"arma"`; or `"none"`.
#' @param order The p and q of `"arma"`, 1 and 1 by default.
#' @param variance A one-sided formula for the log of the residual variance, as in `~ group` or `~ log(dose)`.
#'   Its terms are not selected, and the fit has their coefficients in `variance_coef`.
#' @param time The column of times, bare or in quotes: numbers or dates, or for `"unstructured"` any labels of visits.
#'   `"ar1"` takes any spacing. Its `rho` may be negative only when all gaps are whole numbers of one odd step,
#'   and some are a single step. `"arma"` takes equal steps, some of which may be missed, or else the rows' order.
#' @param id The column of subjects, within which errors are correlated. By default it is the one grouping factor,
#'   or the innermost.
#' @param relatedness For grouping factors whose groups are related, as in `list(id = K)`: the covariance of their
#'   effects, up to a factor. Each is a matrix with the groups as its dimnames, or the path of a text file with them in
#'   its first line and column. It may be singular, and a subject in it with no rows is predicted from its relatives.
#' @param x A numeric matrix of further candidates, with one row for each row of `data`. A sparse
#'   matrix of the package Matrix stays sparse, and a raw one stays bytes. Or the path of a PLINK `.bed`
#'   file, whose samples are matched to the column `IID` of `data`. Each variant counts its first
#'   allele, as in `rs123_A`, and a missing genotype becomes the variant's mean.
#' @param weights Prior weights, as in [stats::lm()], or the name of their column.
#' @param subset The rows to use: a condition on the columns, or row numbers or names.
#' @param na.action For rows with a missing value in a used column. `na.omit`, R's default, leaves them
#'   out and counts them. `na.exclude` also pads the results with `NA`, and `na.fail` is an error.
#' @param penalty `"lasso"` (the default), `"ridge"`, `"elastic_net"`, `"adaptive"`, `"scad"`,
#'   `"mcp"` or `"bridge"`.
#' @param l1_ratio The lasso's share of the elastic net, 0.5 by default. It is glmnet's `alpha`.
#' @param lambda One value, several to choose from, or `NULL` for an automatic path. Zero gives the
#'   unpenalized maximum-likelihood fit.
#' @param n_lambda,lambda_min_ratio The length of the automatic path (100), and its last value over
#'   its first (1e-4, or 0.01 with at least as many columns as rows).
#' @param max_terms The path stops before it keeps more terms than this.
#' @param unpenalized Terms that always stay in the model, as the formula writes them, or a
#'   one-sided formula.
#' @param penalty_factor Multipliers of lambda, named by term or one for each term. They are not
#'   rescaled. `Inf` excludes a term.
#' @param standardize Whether the penalty applies to columns of equal variance (the default).
#'   Results are in the data's units either way.
#' @param tune `"ebic"` (the default), `"bic"`, `"aic"`, `"aicc"`, `"cv"` for the lowest
#'   cross-validated error, or `"cv_1se"` for the sparsest model within one standard error of it.
#' @param folds The number of folds (10), a fold label for each row, or the name of such a column.
#'   A subject's rows must share a fold.
#' @param unit The grouping factor whose groups make the folds, by default the outermost. Crossed
#'   factors have none, so cross-validation needs this or your own `folds`.
#' @param solver For several grouping factors: `"exact"`, or `"iterative"`, whose log-likelihood has
#'   a `monte_carlo_error`. By default it is exact up to 2,000 linked effects besides the largest
#'   factor's. The fit's `solver` says which ran.
#' @param seed Decides the folds and the iterative solver's probes, 1 by default. R's own random
#'   state is neither used nor changed.
#' @param start Coefficients to start from, by name or all in order, or an earlier fit.
#' @param refit Whether to score and report unpenalized refits. `TRUE` by default, except for ridge,
#'   cross-validation and a single `lambda`.
#' @param hierarchy Whether an interaction or a power is kept only with its lower-order terms, so
#'   that centring and reference levels do not matter. `TRUE` by default where a tuned refit is reported.
#' @param average Whether to report the average of the sets scored, by their weights under `tune`.
#'   A set counts 0 for a term that it lacks.
#' @param algorithm `"fast"` (the default), or `"em"` for the published iteration.
#' @param lambda_scale `"glmnet"` (the default), or `"likelihood"` for the paper's scale, which is
#'   the default one divided by the residual variance.
#' @param tol The largest violation of the optimality conditions, relative to sigma: 1e-7, or
#'   1e-8 for `algorithm = "em"`.
#' @param max_iter The most rounds at one lambda: 1000, or 50000 for `algorithm = "em"`.
#' @param threads The number of threads, by default one per core. It never changes a result.
#' @param progress `TRUE` or `FALSE`. By default a bar appears for long interactive fits.
#' @return A list of class `mixedlasso`. `models` lists the sets scored, best first, and `importance`
#'   has each term's summed weight over those sets alone. With `average` or `"aicc"` they are all
#'   sets, up to 1,024. See [mixedlasso-accessors] for the rest.
#' @references Oliveira, Schumacher and Lachos (2023). The use of the EM algorithm for
#'   regularization problems in high-dimensional linear mixed-effects models. Preprint.
#' @examples
#' fit <- em_lasso(distance ~ age * Sex + (1 + age | Subject), nlme::Orthodont)
#' summary(fit)
#' plot(fit)
#' fit$models
#' @export
em_lasso <- function(formula, data, ..., variance = NULL, correlation = NULL, order = NULL, time = NULL, id = NULL,
                     relatedness = NULL, algorithm = NULL, lambda_scale = NULL, x = NULL,
                     weights = NULL, subset = NULL, penalty = NULL, l1_ratio = NULL, lambda = NULL,
                     n_lambda = NULL, lambda_min_ratio = NULL, max_terms = NULL, unpenalized = NULL,
                     penalty_factor = NULL, standardize = NULL, tune = NULL, folds = NULL,
                     refit = NULL, hierarchy = NULL, average = NULL, start = NULL, tol = NULL,
                     max_iter = NULL, unit = NULL, solver = NULL, threads = NULL, seed = NULL, progress = NULL,
                     na.action = NULL) { # nolint: object_name_linter.
  fit_model("em_lasso", match.call(), environment(), parent.frame())
}
