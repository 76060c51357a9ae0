#' Select the fixed effects of a generalized linear mixed model
#'
#' Minimises the negative log-likelihood per row plus a penalty, and tunes the path as [em_lasso()]
#' does. A binomial response may be 0 or 1, logical, a factor with two levels,
#' `cbind(successes, failures)`, or a proportion with the trials as `weights`.
#'
#' Survival times are written `Surv(time, status)` or `Surv(start, stop, status)`, with any `strata(g)` among the
#' terms. Random effects are then normal frailties, and the likelihood is Cox's, with Efron's ties.
#'
#' Under separation, as when a level has no events, a warning names the coefficients that are
#' infinite. They have no standard error, and the others are estimated from the remaining rows.
#'
#' @inheritParams em_lasso
#' @param family A family object or a name. The default, `"gaussian"`, gives [em_lasso()].
#'   * `"gaussian"`: a normal response.
#'   * `"binomial"`: 0 or 1, two categories, or successes out of trials.
#'   * `"poisson"`: counts.
#'   * `"Gamma"`: positive values with a constant coefficient of variation.
#'   * `"negative_binomial"`: overdispersed counts, with the size in theta.
#'   * `"negative_binomial1"`: overdispersed counts, with variance mu (1 + overdispersion). The fit
#'     has the field overdispersion.
#'   * `"beta"`: proportions strictly between 0 and 1, with variance mu (1 - mu) / (1 + precision).
#'     The fit has the field precision, and weights count as repeated rows.
#'   * `"ordinal"`: ordered categories, by cumulative probabilities: proportional odds under the
#'     logit. The fit has thresholds in place of an intercept.
#'   * `"adjacent"`: ordered categories, by the odds of each against the next. The fit has
#'     thresholds in place of an intercept.
#'   * `"cox"`: survival times, as Surv(time, status) or Surv(start, stop, status).
#' @param link The name of a link other than the family's usual one.
#' @param n_quad Quadrature points per random effect. The default, 1, is Laplace's approximation.
#' @param categories For `"ordinal"` and `"adjacent"`, the response's categories from the lowest. An
#'   ordered factor and whole numbers need none.
#' @param censored For a normal response, the column, bare or in quotes, that is -1 where the value lies
#'   below the recorded one, 0 where it is that one, and 1 where it lies above.
#' @param zero_inflation,hurdle For counts, a one-sided formula for the logit of an extra zero, or of
#'   any zero. `~ .` repeats the formula's fixed terms. Its terms are selected too, and its factors
#'   have treatment contrasts.
#' @param max_iter The most rounds at one lambda, 300 by default.
#' @return A list of class `mixedlasso`. See [mixedlasso-accessors]. The negative binomial's size is
#'   in `theta`, and any other parameter of a family under its name. `thresholds` and the zeros'
#'   `zero_coef` have their standard errors in `thresholds_se` and `zero_coef_se`.
#' @examples
#' data <- simulate_data("taavoni")
#' summary(glmm_lasso(y ~ . + s(time) + (1 | id), data, family = poisson))
#'
#' growth <- transform(nlme::Orthodont, size = cut(distance, 4, ordered_result = TRUE))
#' fit <- glmm_lasso(size ~ age + Sex + (1 | Subject), growth, family = "ordinal")
#' head(predict(fit))
#'
#' if (requireNamespace("survival", quietly = TRUE)) {
#'   fit <- glmm_lasso(Surv(time, status) ~ age + sex + disease + (1 | id), survival::kidney, family = "cox")
#'   predict(fit, survival::kidney[1:3, ], "survival", times = c(30, 180))
#' }
#' @export
glmm_lasso <- function(formula, data, family = NULL, ..., link = NULL, n_quad = NULL,
                       categories = NULL, censored = NULL, zero_inflation = NULL, hurdle = NULL,
                       relatedness = NULL, x = NULL,
                       weights = NULL, subset = NULL, penalty = NULL, l1_ratio = NULL, lambda = NULL,
                       n_lambda = NULL, lambda_min_ratio = NULL, max_terms = NULL,
                       unpenalized = NULL, penalty_factor = NULL, standardize = NULL, tune = NULL,
                       folds = NULL, refit = NULL, hierarchy = NULL, average = NULL, start = NULL,
                       tol = NULL, max_iter = NULL, unit = NULL, solver = NULL, threads = NULL, seed = NULL,
                       progress = NULL, na.action = NULL) { # nolint: object_name_linter.
  fit_model("glmm_lasso", match.call(), environment(), parent.frame())
}

#' Penalized generalized estimating equations
#'
#' Selects the terms of a marginal model, by default with the SCAD penalty and cross-validation.
#' Lambda is that of the PGEE package, and standard errors are sandwich estimates.
#'
#' @inheritParams glmm_lasso
#' @param formula A formula with no random effect.
#' @param id The column of subjects, bare or in quotes.
#' @param time The column of times, which aligns visits when some are missing. Without
#'   it, a subject's rows are its successive visits.
#' @param family A family object, or one of `"gaussian"` (the default), `"binomial"`, `"poisson"` and
#'   `"Gamma"`.
#' @param corstr `"independence"` (the default), `"exchangeable"`, `"ar1"`, `"m_dependent"`,
#'   `"unstructured"`, or a correlation matrix over the distinct times.
#' @param lags The m of `"m_dependent"`, 1 by default.
#' @param dispersion A fixed dispersion. By default it is estimated.
#' @param small_sample Whether the standard errors have Mancl and DeRouen's correction, and the tests are t tests
#'   on the subjects less the coefficients. Use it with fewer than about 40 subjects.
#' @param penalty As for [em_lasso()], but `"scad"` by default.
#' @param tune `"cv"` (the default) or `"cv_1se"`. `gsmm()` also takes the rules of [em_lasso()],
#'   with `"ebic"` as its default, and its paper's `"gcv"`.
#' @return A list of class `mixedlasso`, with the working correlation in `rho` or
#'   `working_correlation`. See [mixedlasso-accessors].
#' @examples
#' summary(pgee(distance ~ age * Sex, nlme::Orthodont, id = "Subject", corstr = "exchangeable"))
#' @export
pgee <- function(formula, data, ..., id = NULL, time = NULL, family = NULL, link = NULL,
                 corstr = NULL, lags = NULL, dispersion = NULL, small_sample = NULL,
                 x = NULL, weights = NULL, subset = NULL,
                 penalty = NULL, l1_ratio = NULL, lambda = NULL, n_lambda = NULL,
                 lambda_min_ratio = NULL, max_terms = NULL, unpenalized = NULL,
                 penalty_factor = NULL, standardize = NULL, tune = NULL, folds = NULL, refit = NULL,
                 hierarchy = NULL, start = NULL, tol = NULL, max_iter = NULL, threads = NULL,
                 seed = NULL, progress = NULL,
                 na.action = NULL) { # nolint: object_name_linter.
  fit_model("pgee", match.call(), environment(), parent.frame())
}

#' The generalized semiparametric mixed model
#'
#' Solves the penalized estimating equations of [pgee()], given random effects and averaged over
#' their posterior. Write `s(time)` for the smooth, which `plot()` draws with its band. Standard
#' errors are sandwich estimates with a small-sample correction.
#'
#' @inheritParams pgee
#' @inheritParams em_lasso
#' @param formula A formula as in lme4, with one grouping factor.
#' @param e_step `"quadrature"`, the default for up to three random effects, or `"metropolis"`.
#' @param n_quad Quadrature points per random effect: 15, 7 or 5 for one, two or three effects.
#' @param draws Metropolis draws for each subject, 500 by default.
#' @param seed Decides the folds and the Metropolis draws, 1 by default.
#' @return A list of class `mixedlasso`, with each curve in `smooth`. See [mixedlasso-accessors].
#' @references Taavoni and Arashi. See `docs/methods.md` in the source.
#' @examples
#' fit <- gsmm(y ~ . + s(time) + (1 | id), simulate_data("taavoni"), family = "poisson")
#' plot(fit)
#' @export
gsmm <- function(formula, data, ..., time = NULL, family = NULL, link = NULL, corstr = NULL,
                 lags = NULL, e_step = NULL, n_quad = NULL, draws = NULL, x = NULL, weights = NULL,
                 subset = NULL, penalty = NULL, l1_ratio = NULL, lambda = NULL, n_lambda = NULL,
                 lambda_min_ratio = NULL, max_terms = NULL, unpenalized = NULL,
                 penalty_factor = NULL, standardize = NULL, tune = NULL, folds = NULL, refit = NULL,
                 hierarchy = NULL, average = NULL, start = NULL, tol = NULL, max_iter = NULL,
                 threads = NULL, seed = NULL, progress = NULL,
                 na.action = NULL) { # nolint: object_name_linter.
  fit_model("gsmm", match.call(), environment(), parent.frame())
}
