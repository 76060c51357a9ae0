#' Read a fitted model
#'
#' The usual accessors of a mixed model. A fit is a plain list, which [saveRDS()] keeps whole.
#' These elements may be read directly:
#'
#' * `random_cov`: the covariance matrix of the random effects, for each grouping factor.
#' * `rho`: the correlation of a subject's errors at a lag of 1, or at every lag if they are exchangeable.
#' * `arma`, `visit_sd`, `visit_cor`, `variance_coef`: the parameters of other errors. See [em_lasso()].
#' * `thresholds`, `zero_coef`, `theta`: those of some families. See [glmm_lasso()].
#' * `r2`, `icc`: the `marginal` and `conditional` R-squared, and the intraclass correlation.
#' * `qic`, `qicu`, `cic`, `quasi_likelihood`: the criteria of [pgee()], which `geepack::QIC()` also gives.
#' * `smooth`: each `s()` term plus the intercept on a grid, with its 95% band. With no intercept of its own, an
#'   ordinal or a Cox model centres it over the rows.
#' * `edf`: the effective degrees of freedom of each `s(t, penalized = TRUE)`.
#' * `lambda`: the chosen lambda, on the scale that `lambda_scale` names.
#' * `path`: a data frame with a row for each lambda.
#' * `path_coef`: the shrunken coefficients at each lambda, for the columns that ever entered.
#' * `converged`: whether every fit on the path converged.
#' * `kkt`: the reported fit's distance from the optimality conditions.
#' * `dropped_by_column`: the rows that were left out, counted by the column that is missing.
#' * `singular`: whether a variance is zero, or a correlation one.
#' * `solver`: with several grouping factors or with frailties, `"exact"` or `"iterative"`. For several
#'   factors the second also gives `monte_carlo_error`, the standard error of its log-likelihood.
#' * `concordance`, `n_events`: of survival times, Harrell's C and the number of events.
#'
#' `vcov()` covers the estimated coefficients only, and ignores the selection. A shrunken fit has
#' none, except from [pgee()] and [gsmm()]. `fitted()` and `residuals()` include the random effects,
#' and are on the scale of the response.
#'
#' @param object,x A fitted model.
#' @param penalized Whether to return the shrunken coefficients where a refit is reported.
#' @param type `"standardized"` divides each residual by the standard deviation that the model gives its row.
#'   Ordered categories, modelled zeros, a censored response and `"negative_binomial1"` have randomized quantile
#'   residuals instead, which are standard normal if the model is right.
#'   For survival times the two are the `"martingale"` and the `"deviance"` residuals, and take those names too.
#' @param sigma Ignored, with a warning. It is part of nlme's generic.
#' @param ... An argument for which lme4 gives other numbers, such as `REML = TRUE`, is an error.
#'   One that asks for more, such as `drop = TRUE`, gets a warning.
#' @param condVar Whether to add each group's covariance given the data, as lme4's attribute `postVar`.
#' @return `coef()` and `fixef()` give every fixed effect in the data's units, zeros included.
#'   `selected()` gives the names of the penalized terms that were kept. The others return what
#'   they do for lme4.
#' @examples
#' fit <- em_lasso(distance ~ age * Sex + (1 | Subject), nlme::Orthodont)
#' selected(fit)
#' coef(fit)
#' VarCorr(fit)
#' @name mixedlasso-accessors
NULL

#' @importFrom nlme fixef
#' @export
nlme::fixef

#' @importFrom nlme ranef
#' @export
nlme::ranef

#' @importFrom nlme VarCorr
#' @export
nlme::VarCorr

#' @rdname mixedlasso-accessors
#' @export
selected <- function(object, ...) UseMethod("selected")

#' @export
selected.mixedlasso <- function(object, ...) object$selected

#' @export
selected.mixedlasso_resampling <- selected.mixedlasso

#' @rdname mixedlasso-accessors
#' @export
coef.mixedlasso <- function(object, penalized = FALSE, ...) {
  refuse_extra(...)
  if (penalized) object$penalized_coefficients else object$coefficients
}

#' @rdname mixedlasso-accessors
#' @export
fixef.mixedlasso <- function(object, ...) stats::coef(object, ...)

#' @rdname mixedlasso-accessors
#' @importFrom stats sigma
#' @export
sigma.mixedlasso <- function(object, ...) sqrt(object$sigma2)

#' @rdname mixedlasso-accessors
#' @export
logLik.mixedlasso <- function(object, ...) {
  refuse_unless(list(...), REML = isTRUE(object[["reml"]]))
  size <- if (is_survival(object)) object$n_events else object$nobs
  structure(object$loglik, df = object$n_parameters, nobs = size, class = "logLik")
}

#' @rdname mixedlasso-accessors
#' @importFrom stats nobs
#' @export
nobs.mixedlasso <- function(object, ...) object$nobs

#' @rdname mixedlasso-accessors
#' @export
vcov.mixedlasso <- function(object, ...) {
  warn_unless(list(...), full = FALSE)
  if (!is.null(object[["vcov"]])) {
    return(object[["vcov"]])
  }
  warning(object$inference_note, call. = FALSE)
  square(NA_real_, rownames(object$coef_table))
}

#' @rdname mixedlasso-accessors
#' @export
fitted.mixedlasso <- function(object, ...) {
  refuse_unless(list(...), level = NULL, re.form = NULL, random = TRUE, type = "response", newdata = NULL)
  by_row(object, "fitted")
}

#' @rdname mixedlasso-accessors
#' @export
residuals.mixedlasso <- function(object, type = c("response", "standardized"), ...) {
  refuse_extra(...)
  type <- as_own_type(object, type, c(martingale = "response", deviance = "standardized"))
  by_row(object, if (match.arg(type) == "response") "residuals" else "standardized_residuals")
}
