# The formula as text for the solver, over the marked columns of its table.

solver_formula <- function(response, terms, recipe, smooths, blocks) {
  group_text <- function(expr) {
    if (is_call_to(expr, "(")) {
      paste0("(", group_text(expr[[2]]), ")")
    } else if (is_call_to(expr, c(":", "/", "+", "*"))) {
      paste(vapply(as.list(expr)[-1], group_text, character(1)), collapse = as.character(expr[[1]]))
    } else {
      quoted(mark_random(label(expr)))
    }
  }
  random <- vapply(seq_along(blocks), function(i) {
    effects <- c(attr(blocks[[i]]$terms, "intercept"), quoted(recipe$random_columns[[i]]))
    paste0("(", paste(effects, collapse = " + "), blocks[[i]]$bar, group_text(blocks[[i]]$group), ")")
  }, character(1))
  offset <- if (length(recipe$offsets) > 0) "offset(`(offset)`)"
  curves <- vapply(smooths, function(smooth) {
    knots <- if (length(smooth$knots) > 0) paste0(", knots = c(", toString(sprintf("%.17g", smooth$knots)), ")")
    paste0("s(", quoted(mark_role(label(smooth$variable))), knots, if (smooth$penalized) ", penalized = TRUE", ")")
  }, character(1))
  pieces <- c(attr(terms, "intercept"), offset, strata_text(recipe$strata), curves, random)
  paste(response, "~", paste(pieces, collapse = " + "))
}

strata_text <- function(strata) {
  if (length(strata) > 0) paste0("strata(", toString(quoted(mark_random(vapply(strata, label, character(1))))), ")")
}
