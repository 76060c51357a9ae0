# The forest plot of the fixed effects.

forest_panel <- function(fit, level, exponentiate) {
  names <- forest_coefficients(fit)
  if (length(names) == 0) {
    return(message_panel("No term was kept, apart from any intercept or smooth."))
  }
  rows <- data.frame(label = names, value = unname(fit$coefficients[names]))
  label <- if (exponentiate) ratio_label(fit) else "Coefficient"
  if (!is.null(fit[["vcov"]])) {
    rows[c("lower", "upper")] <- as.data.frame(unname(stats::confint(fit, names, level)))
    # Under separation the size of a coefficient with no standard error only stands for infinity.
    separated <- is.na(rows$lower)
    rows$value[separated] <- ifelse(rows$value[separated] < 0, -Inf, Inf)
    label <- interval_label(label, level, if (has_draws(fit)) "credible interval" else "interval")
  }
  function(given) {
    shown <- if (nrow(rows) > rows_that_fit()) rows[order(-abs(rows$value))[seq_len(rows_that_fit())], ] else rows
    caption <- c(
      about_intervals(fit), about_cut(nrow(shown), nrow(rows), "largest", "coefficients"),
      if (any(is.infinite(shown$value))) "Arrows mark estimates that separation sends to infinity."
    )
    if (exponentiate) shown <- as_ratios(shown)
    draw_rows(shown, label, given, caption, list(log = if (exponentiate) "x" else ""), reference = exponentiate + 0)
  }
}

# The intercept would set the scale, and the columns of a smooth mean nothing one by one.
forest_coefficients <- function(fit) {
  names <- as.character(rownames(fit$coef_table))
  if (has_draws(fit)) {
    least <- min(Inf, fit$inclusion_probability[fit$selected])
    names <- names[names %in% rownames(fit$posterior)[fit$posterior[, "Inclusion"] >= least]]
  }
  for (smooth in names(fit[["smooth"]])) names <- names[!startsWith(names, smooth)]
  names[names != "(Intercept)"]
}

about_intervals <- function(fit) {
  if (has_draws(fit)) {
    "Posterior means of the selected terms. The intervals allow for the selection."
  } else if (!is.null(fit[["prior"]])) {
    "Posterior means over all models. The intervals are normal ones, from the posterior standard deviations."
  } else if (is.null(fit[["vcov"]]) || isTRUE(fit$settings$options$average)) {
    fit$inference_note
  } else if (!is_prespecified(fit)) {
    "The intervals ignore the selection, so they overstate the evidence."
  }
}

interval_label <- function(what, level, kind = "interval") sprintf("%s, with its %g%% %s", what, 100 * level, kind)

ratio_label <- function(fit) {
  link <- if (is.null(fit[["link"]])) "identity" else fit[["link"]]
  counts <- isTRUE(fit[["family"]] %in% c("poisson", "negative_binomial", "negative_binomial1"))
  of_log <- if (is_survival(fit)) "Hazard ratio" else if (counts) "Rate ratio" else "Ratio of means"
  switch(link, logit = "Odds ratio", log = of_log, "exp(coefficient)")
}

as_ratios <- function(rows) {
  columns <- names(rows) != "label"
  if (max(abs(range(0, unlist(rows[columns]), finite = TRUE))) > log(1e100)) {
    refuse("The coefficients are too large for 'exponentiate'.")
  }
  rows[columns] <- lapply(rows[columns], function(values) ifelse(is.infinite(values), values, exp(values)))
  rows
}
