#' Test terms, or compare nested fits
#'
#' With one fit, each term is tested: by F with Satterthwaite's degrees of freedom in a normal model, as in lmerTest,
#' and otherwise by Wald's chi-squared, as in `car::Anova()`. With several, each is tested against the next smaller
#' by their likelihood ratio. Fits by REML must have the same fixed effects.
#'
#' The terms must not have been chosen from the data, so fit with `lambda = 0` or by [reml_em()].
#' For selected terms see [split_inference()].
#'
#' @param object A fitted model.
#' @param ... Further fits of the same rows.
#' @param type `"III"` averages a term equally over the levels of the factors that it interacts with, whatever their
#'   contrasts, and takes numbers at zero. `"II"` tests it as if the interactions that contain it were absent.
#'   By default F tests are of type III, unless an interaction lacks a margin or a cell, and the others of type II.
#' @return A table of class `anova`.
#' @examples
#' full <- em_lasso(distance ~ age * Sex + (1 | Subject), nlme::Orthodont, lambda = 0)
#' anova(full)
#' anova(full, update(full, . ~ . - age:Sex))
#' @importFrom stats anova
#' @export
anova.mixedlasso <- function(object, ..., type = NULL) {
  fits <- list(object, ...)
  if (length(fits) == 1) {
    return(test_terms(object, type))
  }
  names <- vapply(as.list(substitute(list(object, ...)))[-1], function(given) {
    if (is.language(given)) strtrim(deparse1(given), 40) else "fit"
  }, character(1))
  for (i in which(!vapply(fits, inherits, logical(1), "mixedlasso"))) {
    refuse("'", c(Filter(nzchar, names(fits)[i]), names[i])[1], "' is neither a fit of mixedlasso nor an argument.")
  }
  if (!is.null(type)) refuse("'type' applies to the terms of one fit.")
  compare_fits(fits, make.unique(unname(names)))
}

test_terms <- function(fit, type) {
  require_stored(fit, "tests")
  tables <- fit[["anova"]]
  if (length(tables) == 0) refuse(fit$anova_refusal)
  if (is.null(type)) {
    return(tables[[1]])
  }
  type <- c(II = "II", III = "III", "2" = "II", "3" = "III")[as.character(type)]
  if (length(type) != 1 || is.na(type)) refuse("'type' must be \"II\" or \"III\".")
  if (is.null(tables[[type]])) refuse("There is no test of type III, because an interaction lacks a margin or a cell.")
  tables[[type]]
}

compare_fits <- function(fits, names) {
  described <- vapply(fits, function(fit) {
    require_stored(fit, "tests")
    c(fit[["comparison"]], "")[1]
  }, character(1))
  answer <- call_solver(list(), 0, list(host_compare = unname(described), host_names = names))
  table <- test_table(answer$report$table, answer$arrays)
  formulas <- vapply(fits[match(rownames(table), names)], function(fit) deparse1(fit$formula), character(1))
  notes <- strwrap(as.character(answer$report$notes), exdent = 2)
  attr(table, "heading") <- printable(c(attr(table, "heading"), paste0(rownames(table), ": ", formulas), notes))
  table
}

test_table <- function(table, columns) {
  columns <- lapply(columns, function(values) replace(values, is.na(values), NA))
  structure(columns, row.names = as.character(table$rows), heading = table$heading, class = c("anova", "data.frame"))
}

refuse_steps <- function() {
  refuse("Stepping by hand is not available. Use anova() for given terms, or split_inference() for selected ones.")
}

#' @importFrom stats drop1
#' @export
drop1.mixedlasso <- function(object, scope, ...) refuse_steps()

#' @importFrom stats add1
#' @export
add1.mixedlasso <- function(object, scope, ...) refuse_steps()
