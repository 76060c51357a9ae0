#' Print and summarize a fitted model
#'
#' `summary()` lists the variances, and the fixed effects that were kept. It gives p-values only where
#' no term was chosen from the data, as at `lambda = 0`, because those of a selected model are too small: see
#' [split_inference()]. A normal model's have Satterthwaite's degrees of freedom. Under the spike and slab it
#' lists the most probable terms, with their credible intervals.
#'
#' @param object,x A fitted model, or its summary.
#' @param digits Significant digits to print.
#' @param ... Unused.
#' @return `summary()` returns a list whose `coefficients` is the table of fixed effects, and whose
#'   `tests` has their `df` and `p.value` where there are any.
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
      coefficients = object[[if (has_draws(object)) "posterior" else "coef_table"]],
      tests = object[["coef_tests"]], r2 = object[["r2"]], icc = object[["icc"]], qic = object[["qic"]],
      varcor = VarCorr(object), groups = unlist(object$subjects), rho = object[["rho"]],
      rho_name = object$rho_name, named = shown_vectors(object), theta = object$theta, reml = isTRUE(object$reml)
    )),
    class = "summary.mixedlasso"
  )
}

#' @rdname summary.mixedlasso
#' @export
print.summary.mixedlasso <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print_sections(x, "full", digits, function(shown) {
    if (!is.null(x[["tests"]]) && nrow(shown) > 0) {
      print_tests(shown, x[["tests"]][seq_len(nrow(shown)), , drop = FALSE], digits)
    } else if (ncol(shown) == 3 && nrow(shown) > 0) {
      stats::printCoefmat(shown, digits = digits, has.Pvalue = FALSE)
    } else {
      print(if (ncol(shown) > 3) as_decimals(shown, digits) else shown, digits = digits)
    }
  })
  invisible(x)
}

#' @rdname summary.mixedlasso
#' @export
print.mixedlasso <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print_sections(summary(x), "brief", digits, function(shown) {
    print(stats::setNames(shown[, 1], rownames(shown)), digits = digits)
  })
  invisible(x)
}

print_tests <- function(estimates, tests, digits) {
  degrees <- if (any(is.finite(tests[, "df"]))) tests[, "df", drop = FALSE]
  # The columns of a penalized smooth have no test. Only NA prints as a blank, and the solver gives NaN.
  p_values <- replace(tests[, "p.value"], is.na(tests[, "p.value"]), NA)
  table <- cbind(estimates[, 1:2, drop = FALSE], degrees, estimates[, 3, drop = FALSE], p_values)
  colnames(table)[ncol(table)] <- sprintf("Pr(>|%s|)", substr(colnames(estimates)[3], 1, 1))
  stats::printCoefmat(
    table, digits,
    signif.stars = FALSE, cs.ind = 1:2, tst.ind = ncol(table) - 1, has.Pvalue = TRUE, na.print = ""
  )
}

# Averaging leaves tiny values, which would put a whole column in scientific notation.
as_decimals <- function(table, digits) {
  noquote(formatC(table, digits = digits, format = "fg"), right = TRUE)
}

# A vector that has standard errors becomes a table.
shown_vectors <- function(fit) {
  titles <- unlist(lapply(fit$named, `[[`, "title"))
  shown <- lapply(names(titles), function(name) {
    values <- fit[[name]]
    errors <- fit[[paste0(name, "_se")]]
    kept <- if (isTRUE(fit$named[[name]]$hides_zeros)) values != 0 else TRUE
    if (is.null(errors)) values[kept] else cbind(Estimate = values, "Std. Error" = errors)[kept, , drop = FALSE]
  })
  stats::setNames(shown, titles)
}

# The solver chooses the wording, the order and the cut-offs: see SummaryLayout.cs.
summary_sections <- function(x, form) {
  values <- c(
    x[c("title", "description", "inference_note", "nobs", "reml", "rho_name")],
    Filter(function(value) isTRUE(is.finite(value)), x[c("loglik", "n_parameters", "aic", "bic", "rho", "theta")]),
    list(
      r2 = x[["r2"]], icc = x[["icc"]], qic = x[["qic"]],
      summary = form, formula = deparse1(x$formula), groups = names(x$groups), group_counts = x$groups,
      variances = sum(vapply(x$varcor, nrow, integer(1)), length(attr(x$varcor, "residual"))),
      coefficients = nrow(x$coefficients), coefficient_source = "coef()",
      vectors = names(x$named), vector_lengths = vapply(x$named, NROW, integer(1)),
      notes = c(x$notes, x$warnings)
    )
  )
  call_solver(list(), 0, stats::setNames(values, paste0("host_", names(values))))$report$sections
}

print_sections <- function(x, form, digits, print_coefficients) {
  sections <- summary_sections(x, form)
  for (i in seq_along(sections)) {
    section <- sections[[i]]
    # Parameters with no table above them continue the section before.
    if (i > 1 && (is.null(section$title) || !is.null(section$table))) cat("\n")
    if (!is.null(section$table)) {
      cat(section$title, ":\n", sep = "")
      shown <- seq_len(section$rows)
      switch(section$table,
        Variances = print(x$varcor, digits = digits),
        Coefficients = print_coefficients(x$coefficients[shown, , drop = FALSE]),
        Vector = print_vector(utils::head(x$named[[section$title]], section$rows), form, digits)
      )
    }
    paragraphs <- strwrap(printable(as.character(section$paragraphs)), width = getOption("width"), exdent = 2)
    writeLines(c(section$more, vapply(section$lines, format_line, character(1), digits), paragraphs))
  }
}

print_vector <- function(values, form, digits) {
  if (is.matrix(values) && form == "brief") values <- stats::setNames(values[, 1], rownames(values))
  print(values, digits = digits)
}

format_line <- function(line, digits) {
  value <- if (!is.null(line$value)) format(as.double(line$value), digits = digits)
  # The line of theta ends in a space, which users' snapshots of the output hold.
  paste0(line$text, value, if (endsWith(line$text, "theta = ")) " ")
}
