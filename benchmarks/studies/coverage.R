# The coverage of 95% intervals after the default selection. Subjects have 3 to 8 irregular visits, a random intercept
# and slope, and 10 uncentred columns of which 3 have effects. Held out are one visit of each subject, at any place in
# its series, and 20 new subjects.
coverage_case <- function(seed, subjects, rho, respond, scale) {
  set.seed(seed)
  id <- rep(seq_len(subjects + 20), sample(4:9, subjects + 20, TRUE))
  time <- ave(runif(length(id), 0.3, 1.7), id, FUN = cumsum)
  x <- matrix(rnorm(10 * length(id), 3), ncol = 10, dimnames = list(NULL, paste0("x", 1:10)))
  effects <- matrix(rnorm(2 * max(id)), ncol = 2) %*% chol(matrix(c(1, 0.06, 0.06, 0.04), 2))
  linear <- scale * (drop((x[, 1:3] - 3) %*% c(1, -0.7, 0.5)) + 0.2 * time + effects[id, 1] + effects[id, 2] * time)
  errors <- unsplit(lapply(split(time, id), function(t) drop(rnorm(length(t)) %*% chol(rho^abs(outer(t, t, "-"))))), id)
  is_held <- ave(runif(length(id)), id, FUN = rank) == 1
  part <- ifelse(id > subjects, "new", ifelse(is_held, "known", "fitted"))
  split(data.frame(id, time, x, linear, y = respond(linear, errors)), part)
}

coverage_formula <- reformulate(c("time", paste0("x", 1:10), "(1 + time | id)"), "y")
normal <- function(linear, errors) linear + errors
by_likelihood <- function(family) function(data) glmm_lasso(coverage_formula, data, family, threads = 1)
settings <- list(
  list("normal", 50, 0, normal, 1, by_likelihood("gaussian")),
  list("normal", 20, 0, normal, 1, by_likelihood("gaussian")),
  list("normal, rho 0.6", 50, 0.6, normal, 1, function(data) {
    reml_lasso(coverage_formula, data, time = "time", threads = 1)
  }),
  list(
    "Poisson", 50, 0, function(linear, errors) rpois(length(linear), exp(1.5 + linear)), 0.5, by_likelihood("poisson")
  ),
  list(
    "negative binomial", 50, 0, function(linear, errors) rnbinom(length(linear), 4, mu = exp(1.5 + linear)), 0.5,
    by_likelihood("negative_binomial")
  )
)

rows <- lapply(settings, function(setting) {
  names(setting) <- c("name", "subjects", "rho", "respond", "scale", "fit")
  shift <- if (identical(setting$respond, normal)) 0 else 1.5
  scores <- replicate_scores(500, function(seed) {
    case <- coverage_case(seed, setting$subjects, setting$rho, setting$respond, setting$scale)
    fit <- suppressWarnings(setting$fit(case$fitted))
    covered <- function(truth, ...) {
      ends <- predict(fit, ...)
      mean(ends[, "lwr"] <= truth & truth <= ends[, "upr"])
    }
    # Under serial errors the mean of a known subject includes the predictable part of its error.
    of_mean <- covered(case$known$linear + shift, case$known, "link", interval = "confidence")
    c(
      "Known subject" = covered(case$known$y, case$known, interval = "prediction"),
      "New subject" = covered(case$new$y, case$new, interval = "prediction"),
      "Known subject's mean" = if (setting$rho == 0) of_mean else NA
    )
  })
  c(Response = setting$name, Subjects = setting$subjects, sub("NA.*", "", with_errors(scores)))
})
print_table("Coverage of 95% prediction intervals", rows)
