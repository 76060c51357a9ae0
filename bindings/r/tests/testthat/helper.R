# A path in the source tree, which tests reach only when they run from a checkout.
source_file <- function(...) {
  path <- file.path(testthat::test_path(), "..", "..", "..", "..", ...)
  if (!file.exists(path)) {
    if (Sys.getenv("CI") == "true") stop(path, " is missing.")
    testthat::skip(paste(file.path(...), "is not beside this checkout"))
  }
  normalizePath(path)
}

shared_data <- function(name) utils::read.csv(source_file("..", "shared", "data", name))
shared_reference <- function(name) jsonlite::read_json(source_file("..", "shared", "reference", name))

# Each element's difference, in units of `scale`: by default its own expected size, when that is above 1.
expect_close <- function(actual, expected, tolerance, scale = pmax(1, abs(expected))) {
  actual <- as.numeric(unlist(actual))
  expected <- as.numeric(unlist(expected))
  if (length(expected) == 0 || length(actual) != length(expected)) {
    return(testthat::fail(sprintf("%d values were compared with %d.", length(actual), length(expected))))
  }
  gaps <- ifelse(actual == expected, 0, abs(actual - expected) / as.numeric(scale))
  worst <- which.max(replace(gaps, is.na(gaps), Inf))
  testthat::expect(
    isTRUE(gaps[worst] < tolerance),
    sprintf("Element %d is %.10g, not %.10g: off by %.2g.", worst, actual[worst], expected[worst], gaps[worst])
  )
}

# For standard errors, which are often far below 1.
expect_ratio_close <- function(actual, expected, tolerance) {
  expect_close(actual, expected, tolerance, scale = abs(unlist(expected)))
}

# Each covariance in units of its two standard deviations.
expect_vcov_close <- function(actual, expected, tolerance) {
  expected <- as.matrix(expected)
  expect_close(actual, expected, tolerance, scale = sqrt(outer(diag(expected), diag(expected))))
}

# lme4's default optimiser stops near 1e-4, which is too early to compare with.
careful_lmer <- function(formula, data, ..., reml = FALSE) {
  control <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-11), calc.derivs = FALSE)
  suppressMessages(do.call(lme4::lmer, list(formula, data, REML = reml, control = control, ...)))
}

expect_matches_lmer <- function(fit, peer, tolerance = 1e-5) {
  names <- names(lme4::fixef(peer))
  testthat::expect_true(fit$converged)
  testthat::expect_lt(abs(logLik(fit) - logLik(peer)), 1e-7)
  testthat::expect_equal(attr(logLik(fit), "df"), attr(logLik(peer), "df"))
  expect_close(coef(fit)[names], lme4::fixef(peer), tolerance)
  expect_ratio_close(sigma(fit), sigma(peer), tolerance)
  expect_vcov_close(vcov(fit)[names, names], vcov(peer), tolerance)
  expect_close(fit$random_cov[[1]], as.matrix(Matrix::bdiag(lme4::VarCorr(peer))), tolerance)
  effects <- lme4::ranef(peer)[[1]]
  expect_close(ranef(fit)[[1]][rownames(effects), ], effects, tolerance)
  expect_close(fitted(fit), fitted(peer), tolerance)
}

orthodont <- as.data.frame(nlme::Orthodont)

small_study <- function(...) {
  data <- simulate_data("oliveira", subjects = 40, columns = 6, effects = 2, ...)
  data$arm <- rep(c("low", "mid", "high"), length.out = nrow(data))
  data$y <- data$y + 2 * (data$arm == "mid")
  data
}

run_r <- function(code) {
  script <- tempfile(fileext = ".R")
  writeLines(c("library(mixedlasso)", code), script)
  system2(file.path(R.home("bin"), "Rscript"), script, stdout = TRUE, stderr = TRUE)
}
