#' Print and summarize a fitted model
#'
#' `summary()` lists the variances, and the fixed effects that were kept. It gives no p-values,
#' because those of a selected model are too small.
#'
#' @param object,x A fitted model, or its summary.
#' @param digits Significant digits to print.
#' @param ... Unused.
#' @return `summary()` returns a list whose `coefficients` is the table of fixed effects.
#' @examples
#' summary(em_lasso(distance ~ age + Sex + (1 | Subject), nlme::Orthodont))
#' @export
summary.mixedlasso <- function(object, ...) {
  shared <- c(
    "title", "formula", "description", "inference_note", "notes", "warnings",
    "nobs", "loglik", "n_parameters", "aic", "bic"
  )
  structure(
    c(object[shared], list(
      coefficients = object$coef_table, varcor = VarCorr(object),
      groups = unlist(object$subjects), rho = object[["rho"]], rho_name = object$rho_name,
      named = shown_vectors(object), theta = object$theta, reml = isTRUE(object$reml)
    )),
    class = "summary.mixedlasso"
  )
}

#' @rdname summary.mixedlasso
#' @export
print.summary.mixedlasso <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print_heading(x)
  likelihood <- if (x$reml) "REML log-likelihood" else "Log-likelihood"
  if (!is.na(x$loglik)) {
    cat(sprintf("\n%s %.2f on %.4g df, AIC %.2f, BIC %.2f\n", likelihood, x$loglik, x$n_parameters, x$aic, x$bic))
  }
  if (length(x$varcor) > 0 || !is.null(attr(x$varcor, "residual"))) {
    cat("\nVariances:\n")
    print(x$varcor, digits = digits)
  }
  if (!is.null(x$rho)) cat(x$rho_name, ": rho = ", format(x$rho, digits = digits), "\n", sep = "")
  if (!is.null(x$theta)) cat("Negative binomial size: theta =", format(x$theta, digits = digits), "\n")
  cat("\nFixed effects:\n")
  shown <- first_rows(x$coefficients, 100)
  if (ncol(shown) > 1 && nrow(shown) > 0) {
    stats::printCoefmat(shown, digits = digits, has.Pvalue = FALSE)
  } else {
    print(shown, digits = digits)
  }
  print_footing(x, nrow(shown), digits, x$inference_note)
  invisible(x)
}

#' @rdname summary.mixedlasso
#' @export
print.mixedlasso <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  overview <- summary(x)
  print_heading(overview)
  cat("\nFixed effects:\n")
  shown <- first_rows(x$coef_table, 30)
  print(stats::setNames(shown[, 1], rownames(shown)), digits = digits)
  print_footing(overview, nrow(shown), digits)
  invisible(x)
}

#' @export
print.VarCorr.mixedlasso <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  deviations <- c(unlist(lapply(x, attr, "stddev"), use.names = FALSE), attr(x, "sc"))
  groups <- Map(function(name, size) c(name, rep("", size - 1)), names(x), lapply(x, nrow))
  correlations <- unlist(lapply(x, function(covariance) {
    correlation <- attr(covariance, "correlation")
    vapply(seq_len(nrow(correlation)), function(row) {
      paste(sprintf("%5.2f", correlation[row, seq_len(row - 1)]), collapse = " ")
    }, character(1))
  }))
  table <- cbind(
    Groups = c(unlist(groups), toString(attr(x, "residual"))), Name = c(unlist(lapply(x, rownames)), ""),
    Variance = format(deviations^2, digits = digits), Std.Dev. = format(deviations, digits = digits),
    Corr = if (any(nzchar(correlations))) c(correlations, "")
  )
  rownames(table) <- rep("", nrow(table))
  print(table[nzchar(table[, 1]) | nzchar(table[, 2]), , drop = FALSE], quote = FALSE)
  invisible(x)
}

shown_vectors <- function(fit) {
  titles <- unlist(lapply(fit$named, `[[`, "title"))
  stats::setNames(unclass(fit)[names(titles)], titles)
}

first_rows <- function(table, most) table[seq_len(min(nrow(table), most)), , drop = FALSE]

print_heading <- function(x) {
  formula <- deparse1(x$formula)
  if (nchar(formula) > 300) formula <- paste(substr(formula, 1, 300), "...")
  groups <- paste0(", ", x$groups, " groups of ", names(x$groups), collapse = "", recycle0 = TRUE)
  lines <- c(x$title, paste("Formula:", formula), paste0("Data: ", x$nobs, " rows", groups), x$description)
  writeLines(strwrap(printable(lines), width = getOption("width"), exdent = 2))
}

print_footing <- function(x, shown, digits, also = NULL) {
  hidden <- nrow(x$coefficients) - shown
  if (hidden > 0) cat("... and", hidden, "more: see coef().\n")
  for (title in names(x$named)) {
    cat("\n", title, ":\n", sep = "")
    print(utils::head(x$named[[title]], 100), digits = digits)
  }
  notes <- c(also, x$notes, x$warnings)
  if (length(notes) > 0) writeLines(c("", strwrap(printable(notes), width = getOption("width"), exdent = 2)))
}
