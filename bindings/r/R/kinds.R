# The kinds of fit that the methods tell apart. A family with one mean and one intercept needs no entry here.

is_linear <- function(fit) is.null(fit[["family"]]) || (fit[["family"]] == "gaussian" && fit[["link"]] == "identity")
is_survival <- function(fit) identical(fit[["family"]], "cox")
has_categories <- function(fit) !is.null(fit[["categories"]])
has_zero_model <- function(fit) !is.null(fit[["zero_coef"]])
has_draws <- function(fit) identical(fit[["prior"]], "spike_slab")

# Whether thresholds or a baseline hazard stand for the intercept.
replaces_intercept <- function(fit) is_survival(fit) || has_categories(fit)

# The solver may have more families than R. A function of stats that shares a name with one need not be that family.
has_variance_function <- function(fit) {
  in_r <- c("gaussian", "binomial", "poisson", "Gamma", "negative_binomial")
  is_linear(fit) || (fit[["family"]] %in% in_r && !has_zero_model(fit))
}

# Only a prespecified model has tests. Version 0.1.0 kept neither tests nor R-squared, but noted every selection.
is_prespecified <- function(fit) {
  if ("r2" %in% names(fit)) !is.null(fit[["coef_tests"]]) else is.null(fit[["inference_note"]])
}
