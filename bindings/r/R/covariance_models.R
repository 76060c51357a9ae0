#' Select fixed and random effects together
#'
#' Puts one adaptive lasso on the coefficients and on the standard deviations of the random
#' effects. Write every candidate in the formula.
#'
#' @inheritParams em_lasso
#' @param formula A formula as in lme4, with one grouping factor.
#' @return A list of class `mixedlasso`. `selected_random` names the random effects that were kept,
#'   and `path_random_sd` has their standard deviations at each lambda. See [mixedlasso-accessors].
#' @references Krishna (2009), chapter 3. See `docs/methods.md` in the source.
#' @examples
#' data <- simulate_data("krishna_joint")
#' fit <- joint_lasso(y ~ . - z1 - z2 - z3 + (1 + z1 + z2 + z3 | id), data)
#' fit$selected_random
#' @export
joint_lasso <- function(formula, data, ..., x = NULL, weights = NULL, subset = NULL, lambda = NULL,
                        n_lambda = NULL, lambda_min_ratio = NULL, max_terms = NULL,
                        unpenalized = NULL, penalty_factor = NULL, standardize = NULL, tune = NULL,
                        folds = NULL, refit = NULL, tol = NULL, max_iter = NULL, threads = NULL,
                        seed = NULL, progress = NULL,
                        na.action = NULL) { # nolint: object_name_linter.
  fit_model("joint_lasso", match.call(), environment(), parent.frame())
}

#' A robust model of the mean and the covariance
#'
#' A multivariate t model with three linear parts, all of them selected: the mean, the log
#' variances of the innovations, and the coefficients of each residual on the earlier ones.
#'
#' @inheritParams em_lasso
#' @param formula The model of the mean, with no random effect.
#' @param id,time The columns of subjects and of times, bare or in quotes.
#' @param innovation,autoregressive One-sided formulas, by default quadratics in the time and in
#'   `lag`. They may use `I()`, `log()`, `sqrt()`, `factor()` and `poly(raw = TRUE)`. In
#'   `autoregressive`, other columns are read at the later visit of a pair.
#' @param df The degrees of freedom: a number (3 by default), `Inf` or `"estimate"`.
#' @return A list of class `mixedlasso`. `coef()` gives the mean, `innovation` and `autoregressive`
#'   hold the other parts, and a small value in `subject_weights` marks an outlier.
#' @references Guney, Gokalp Yavuz and Arslan (2024). See `docs/methods.md` in the source.
#' @examples
#' fit <- robust_meancov(distance ~ age * Sex, nlme::Orthodont, id = "Subject", time = "age")
#' head(sort(fit$subject_weights), 3)
#' @export
robust_meancov <- function(formula, data, ..., id = NULL, time = NULL, innovation = NULL,
                           autoregressive = NULL, df = NULL, x = NULL, weights = NULL,
                           subset = NULL, penalty = NULL, l1_ratio = NULL, lambda = NULL,
                           n_lambda = NULL, lambda_min_ratio = NULL, max_terms = NULL,
                           unpenalized = NULL, penalty_factor = NULL, standardize = NULL,
                           tune = NULL, folds = NULL, refit = NULL, start = NULL, tol = NULL,
                           max_iter = NULL, threads = NULL, seed = NULL, progress = NULL,
                           na.action = NULL) { # nolint: object_name_linter.
  fit_model("robust_meancov", match.call(), environment(), parent.frame())
}

#' Bayesian selection with the powered correlation prior
#'
#' Posterior probabilities of the non-empty sets of terms of a linear regression. A positive power
#' lets correlated terms enter together. Coefficients and predictions are averaged over models, and
#' `selected()` gives the most probable one.
#'
#' @inheritParams em_lasso
#' @param formula A formula with an intercept and no random effect.
#' @param power,inclusion The prior's power, and each term's prior probability. By default both are
#'   chosen by empirical Bayes.
#' @param model_prior `"powered"` (the default), or `"uniform"`, which with `power = -1` is
#'   Zellner's prior.
#' @param sampler `"enumerate"`, the default up to 22 terms, or `"gibbs"`.
#' @param draws,seed The number of Gibbs sweeps (10000), and their seed (1).
#' @return A list of class `mixedlasso`, with the top `models`, each term's `inclusion_probability`,
#'   and the `power` and `inclusion` that were used.
#' @references Krishna (2009), chapter 2. See `docs/methods.md` in the source.
#' @examples
#' fit <- bayes_select(mpg ~ ., mtcars, power = 1)
#' head(fit$models)
#' @export
bayes_select <- function(formula, data, ..., power = NULL, inclusion = NULL, model_prior = NULL,
                         sampler = NULL, draws = NULL, x = NULL, weights = NULL, subset = NULL,
                         threads = NULL, seed = NULL, progress = NULL,
                         na.action = NULL) { # nolint: object_name_linter.
  fit_model("bayes_select", match.call(), environment(), parent.frame())
}
