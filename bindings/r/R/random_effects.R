# The predicted random effects and their covariances, laid out as in lme4.

#' @rdname mixedlasso-accessors
#' @export
ranef.mixedlasso <- function(object, ..., condVar = FALSE) { # nolint: object_name_linter.
  warn_unless(list(...), drop = FALSE, whichel = names(object$ranef))
  if (!isTRUE(condVar) && !isTRUE(list(...)[["postVar"]])) {
    return(object$ranef)
  }
  # The effects are right without their variances, and this call has always given them.
  tryCatch(with_covariances(object), mixedlasso_error = function(error) {
    raise_warnings(paste("'condVar = TRUE' is ignored.", conditionMessage(error)))
    object$ranef
  })
}

# For each grouping factor, a matrix with the layout of its random effects. An error says why a fit has none.
conditional_deviations <- function(fit) {
  options <- list(host_effect_covariances = TRUE, evidence = packed_evidence(fit))
  deviations <- call_solver(list(), 0, options, fit$predictor)$arrays
  Map(function(effects, cells) matrix(cells, nrow(effects)), fit$ranef, deviations)
}

with_covariances <- function(fit) {
  options <- list(host_effect_covariances = TRUE, host_whole = TRUE, evidence = packed_evidence(fit))
  covariances <- prefixed(call_solver(list(), 0, options, fit$predictor)$arrays, "covariance.")
  effects <- Map(function(effects, cells) {
    structure(effects, postVar = array(cells, c(ncol(effects), ncol(effects), nrow(effects))))
  }, fit$ranef, covariances)
  # Where lme4 is loaded, its as.data.frame() and dotplot() then apply.
  structure(effects, class = c("ranef.mer", "list"))
}

#' @rdname mixedlasso-accessors
#' @export
VarCorr.mixedlasso <- function(x, sigma = 1, ...) {
  warn_unless(list(sigma = as.double(sigma)), sigma = 1)
  matrices <- Map(function(covariance, deviations, correlation) {
    structure(covariance, stddev = deviations, correlation = correlation)
  }, x$random_cov, x$random_sd, x$random_cor)
  structure(matrices, sc = sqrt(x$sigma2), residual = x$residual_name, class = "VarCorr.mixedlasso")
}

# lme4's layout: each factor's variances, and then its covariances.
#' @export
as.data.frame.VarCorr.mixedlasso <- function(x, ...) {
  parts <- Map(function(grp, covariance) {
    pairs <- which(lower.tri(covariance), arr.ind = TRUE)
    names <- rownames(covariance)
    data.frame(
      grp, var1 = c(names, names[pairs[, 2]]), var2 = c(rep(NA, length(names)), names[pairs[, 1]]),
      vcov = c(diag(covariance), covariance[pairs]),
      sdcor = c(attr(covariance, "stddev"), attr(covariance, "correlation")[pairs]), row.names = NULL
    )
  }, names(x), x)
  scale <- attr(x, "sc")
  residual <- data.frame(grp = "Residual", var1 = NA_character_, var2 = NA_character_, vcov = scale^2, sdcor = scale)
  do.call(rbind, c(unname(parts), list(residual[!is.null(attr(x, "residual")), ], make.row.names = FALSE)))
}

#' @export
print.VarCorr.mixedlasso <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  given <- x
  x[] <- lapply(x, function(covariance) {
    listed <- is_listed(attr(covariance, "stddev"))
    structure(
      covariance[listed, listed, drop = FALSE],
      stddev = attr(covariance, "stddev")[listed],
      correlation = attr(covariance, "correlation")[listed, listed, drop = FALSE]
    )
  })
  deviations <- c(unlist(lapply(x, attr, "stddev"), use.names = FALSE), attr(x, "sc"))
  groups <- Map(function(name, size) c(name, rep("", size - 1)), names(x), lapply(x, nrow))
  correlations <- unlist(lapply(x, function(covariance) {
    correlation <- attr(covariance, "correlation")
    vapply(seq_len(nrow(correlation)), function(row) {
      others <- correlation[row, seq_len(row - 1)]
      if (any(others != 0, na.rm = TRUE)) paste(sprintf("%5.2f", others), collapse = " ") else ""
    }, character(1))
  }))
  table <- cbind(
    Groups = c(unlist(groups), toString(attr(x, "residual"))), Name = c(unlist(lapply(x, rownames)), ""),
    Variance = format(deviations^2, digits = digits), Std.Dev. = format(deviations, digits = digits),
    Corr = if (any(nzchar(correlations))) c(correlations, "")
  )
  rownames(table) <- rep("", nrow(table))
  print(table[nzchar(table[, 1]) | nzchar(table[, 2]), , drop = FALSE], quote = FALSE)
  invisible(given)
}

# Only joint_lasso takes over 32 effects. Most of them are then zero, and the first stands for the factor.
is_listed <- function(deviations) length(deviations) <= 32 | deviations > 0 | seq_along(deviations) == 1
