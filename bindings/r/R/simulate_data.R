#' Simulate the design of one of the papers
#'
#' The same seed gives the same data in R, Python and C. R's own random state is left alone.
#'
#' @param design The paper's first author: `"oliveira"`, `"wen"`, `"taavoni"`,
#'   `"krishna_joint"`, `"krishna_bayes"` or `"guney"`.
#' @param ... The design's options, such as `subjects`, `visits` and `columns`. The manual page
#'   `docs/simulation.md` of the source lists them all.
#' @param seed A whole number, 1 by default.
#' @return A data frame with columns `id`, `y`, any `time`, and `x1`, `x2` and so on. Its attribute
#'   `"truth"` holds the true coefficients.
#' @examples
#' data <- simulate_data("oliveira", subjects = 60, effects = 5)
#' selected(em_lasso(y ~ . + (1 + time | id), data))
#' @export
simulate_data <- function(design, ..., seed = NULL) {
  options <- list(design = design, seed = seed, ...)
  outcome <- check_outcome(.Call(C_simulate, to_json(options)))
  structure(list2DF(outcome$arrays), truth = unlist(outcome$report$truth) + 0)
}
