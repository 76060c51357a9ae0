#' Further generics of a fitted model
#'
#' These follow lme4. `deviance()` is -2 times the log-likelihood of a linear model, and the sum of
#' the squared deviance residuals of a generalized one. `weights()` gives the prior weights of the
#' rows that were used, times any binomial trials. `drop1()` and `add1()` are errors.
#'
#' For a family that R does not define, `family()` gives the name and the link functions only, and
#' the deviance and the working weights are errors.
#'
#' @param object,fit A fitted model.
#' @param type `"prior"`, or for a generalized model `"working"`.
#' @param scale,k Unused, and the penalty for each parameter.
#' @param ... An argument that would change lme4's result is an error.
#' @return What the same function gives for lme4.
#' @examples
#' fit <- em_lasso(distance ~ age + Sex + (1 | Subject), nlme::Orthodont)
#' deviance(fit)
#' df.residual(fit)
#' @name mixedlasso-generics
NULL

require_likelihood <- function(fit, wanted) {
  if (is.na(fit$loglik)) refuse("This fit of ", class(fit)[1], " has no likelihood, so it has no ", wanted, ".")
}

#' @rdname mixedlasso-generics
#' @importFrom stats family
#' @export
family.mixedlasso <- function(object, ...) {
  if (is_linear(object)) {
    return(stats::gaussian())
  }
  link <- stats::make.link(object[["link"]])
  if (!has_variance_function(object)) {
    return(link_only_family(paste0(object[["family"]], if (has_zero_model(object)) " with modelled zeros"), link))
  }
  if (object[["family"]] == "negative_binomial") {
    return(MASS::negative.binomial(object[["theta"]], link))
  }
  getExportedValue("stats", object[["family"]])(link)
}

link_only_family <- function(name, link) {
  lacking <- function(what) function(...) refuse("The ", what, " of the family '", name, "' is not available in R.")
  structure(class = "family", c(
    list(family = name, link = link$name), link[c("linkfun", "linkinv", "mu.eta", "valideta")],
    list(variance = lacking("variance function"), dev.resids = lacking("deviance"), aic = lacking("AIC function"))
  ))
}

#' @rdname mixedlasso-generics
#' @importFrom stats deviance
#' @export
deviance.mixedlasso <- function(object, ...) {
  require_likelihood(object, "deviance")
  if (is_linear(object)) {
    if (isTRUE(object[["reml"]]) && !isTRUE(list(...)[["REML"]])) {
      refuse("A fit by REML has no deviance. For its criterion, use -2 * logLik(fit).")
    }
    return(-2 * as.numeric(stats::logLik(object, ...)))
  }
  response <- object[["fitted"]] + object$residuals
  # Rounding must not take a count or a proportion out of its range.
  if (object[["family"]] != "gaussian") response <- pmax(response, 0)
  if (object[["family"]] == "binomial") response <- pmin(response, 1)
  sum(family(object)$dev.resids(response, object[["fitted"]], weights(object)))
}

#' @rdname mixedlasso-generics
#' @importFrom stats weights
#' @export
weights.mixedlasso <- function(object, type = c("prior", "working"), ...) {
  refuse_extra(...)
  trials <- object$settings$trials
  if (is.null(object$origin) && identical(object[["family"]], "binomial")) {
    trials <- response_trials(object, data_of(object))
  }
  prior <- Reduce(`*`, Filter(length, list(object$settings$weights$values[object$rows], trials)), rep(1, object$nobs))
  if (match.arg(type) == "prior") {
    return(prior)
  }
  if (is_linear(object)) refuse("Only a generalized model has working weights.")
  family <- family(object)
  prior * family$mu.eta(object[["linear"]])^2 / family$variance(object[["fitted"]])
}

# The trials of each used row, where the response is successes and failures.
response_trials <- function(fit, data) {
  response <- eval(fit$formula[[2]], data, environment(fit$formula))
  if (NCOL(response) == 2) unname(rowSums(response))[fit$rows]
}

#' @rdname mixedlasso-generics
#' @importFrom stats df.residual
#' @export
df.residual.mixedlasso <- function(object, ...) {
  object$nobs - if (is.na(object$n_parameters)) nrow(object$coef_table) else object$n_parameters
}

#' @rdname mixedlasso-generics
#' @importFrom stats extractAIC
#' @export
extractAIC.mixedlasso <- function(fit, scale = 0, k = 2, ...) {
  require_likelihood(fit, "AIC")
  if (isTRUE(fit[["reml"]])) refuse("Fits by REML cannot be compared across fixed effects. Use em_lasso.")
  c(fit$n_parameters, -2 * fit$loglik + k * fit$n_parameters)
}

#' @rdname mixedlasso-generics
#' @importFrom stats case.names
#' @export
case.names.mixedlasso <- function(object, ...) as.character(object$row_names)

#' @rdname mixedlasso-generics
#' @importFrom stats variable.names
#' @export
variable.names.mixedlasso <- function(object, ...) names(object$coefficients)

#' @export
labels.mixedlasso <- function(object, ...) labels(stats::terms(object))
