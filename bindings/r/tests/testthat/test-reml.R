careful <- nlme::lmeControl(
  opt = "nlminb", rel.tol = 1e-14, x.tol = 1e-12, msMaxIter = 500, msMaxEval = 2000, niterEM = 100, returnObject = TRUE
)
lme <- function(...) suppressWarnings(nlme::lme(..., control = careful))

# nlme stops short of the optimum, so the likelihood is the sharp test and parameters get 1e-3.
expect_matches_nlme <- function(fit, peer) {
  testthat::expect_true(fit$converged)
  testthat::expect_gt(logLik(fit) - logLik(peer), -1e-6)
  testthat::expect_lt(logLik(fit) - logLik(peer), 1e-5)
  testthat::expect_equal(attr(logLik(fit), "df"), attr(logLik(peer), "df"))
  table <- summary(peer)$tTable
  expect_close(fit$coef_table[, 1], table[, 1], 1e-3)
  expect_ratio_close(fit$coef_table[, 2], table[, 2], 1e-3)
  expect_ratio_close(sigma(fit), peer$sigma, 1e-3)
  expect_close(fit$rho, coef(peer$modelStruct$corStruct, unconstrained = FALSE), 1e-3)
  if (inherits(peer, "lme")) expect_close(fit$random_cov[[1]], nlme::getVarCov(peer), 1e-3)
}

ovary <- transform(as.data.frame(nlme::Ovary), visit = stats::ave(Time, Mare, FUN = seq_along))
cycle <- follicles ~ sin(2 * pi * Time) + cos(2 * pi * Time)
with_random <- function(formula, random) stats::reformulate(c(deparse1(formula[[3]]), random), formula[[2]])

for (algorithm in c("fast", "em")) {
  test_that(paste(algorithm, "matches nlme on Ovary and Orthodont"), {
    fit <- function(...) reml_em(..., algorithm = algorithm)
    expect_matches_nlme(
      fit(with_random(cycle, "(1 | Mare)"), ovary, time = "Time"),
      lme(cycle, ovary, ~ 1 | Mare, correlation = nlme::corCAR1(form = ~ Time | Mare))
    )
    expect_matches_nlme(
      fit(with_random(cycle, "(1 + sin(2 * pi * Time) || Mare)"), ovary, time = "visit"),
      lme(cycle, ovary, list(Mare = nlme::pdDiag(~ sin(2 * pi * Time))), correlation = nlme::corAR1())
    )
    expect_matches_nlme(
      fit(cycle, ovary, time = "visit", id = "Mare"),
      nlme::gls(cycle, ovary, nlme::corAR1(form = ~ 1 | Mare))
    )
    growth <- transform(orthodont, visit = age / 2, w = age / 10)
    negative <- fit(distance ~ age + Sex + (age | Subject), growth, time = "visit")
    expect_lt(negative$rho, -0.3)
    expect_matches_nlme(negative, lme(distance ~ age + Sex, growth, ~ age | Subject, correlation = nlme::corAR1()))
    expect_matches_nlme(
      fit(distance ~ age + (0 + age | Subject), growth, time = "age", weights = w),
      lme(distance ~ age, growth, ~ 0 + age | Subject, nlme::corCAR1(form = ~age), nlme::varFixed(~ 1 / w))
    )
  })

  test_that(paste(algorithm, "matches nlme on the CD4 data"), {
    cd4 <- shared_data("cd4.csv")
    formula <- sqrt(cd4) ~ time + age + packs + drugs + sex + cesd
    expect_matches_nlme(
      reml_em(with_random(formula, "(1 + time | id)"), cd4, time = "time", algorithm = algorithm),
      lme(formula, cd4, ~ time | id, correlation = nlme::corCAR1(form = ~ time | id))
    )
  })

  test_that(paste(algorithm, "matches REML lmer without correlation"), {
    skip_if_not_installed("lme4")
    cases <- list(
      list(Reaction ~ Days + (Days | Subject), lme4::sleepstudy),
      list(distance ~ age * Sex + (age || Subject), orthodont),
      list(Yield ~ 1 + (1 | Batch), lme4::Dyestuff2)
    )
    for (case in cases) {
      fit <- reml_em(case[[1]], case[[2]], algorithm = algorithm)
      expect_matches_lmer(fit, careful_lmer(case[[1]], case[[2]], reml = TRUE))
    }
  })
}

data <- simulate_data("wen", columns = 8)
formula <- y ~ . + (1 + time | id)
fit <- reml_em(formula, data, time = "time")

test_that("row order, dates and the unit of time change nothing", {
  shuffled <- data[order(sin(seq_len(nrow(data)))), ]
  shuffled$date <- as.Date("2020-01-01") + 7 * shuffled$time
  other <- reml_em(y ~ . - date + (1 + time | id), shuffled, time = "date")
  expect_close(c(coef(other), other$rho^7), c(coef(fit), fit$rho), 1e-6)
})

test_that("predictions are the conditional means", {
  own <- data[data$id == 3 & data$time != 4, ]
  gapped <- reml_em(formula, rbind(own, data[data$id != 3, ]), time = "time")
  new <- transform(own[rep(1, 4), ], time = c(0, 4, 4.5, 12))
  times <- c(own$time, new$time)
  covariance <- cbind(1, times) %*% gapped$random_cov$id %*% rbind(1, times) +
    gapped$sigma2 * gapped$rho^abs(outer(times, times, "-"))
  seen <- seq_len(nrow(own))
  expected <- covariance[-seen, seen] %*% solve(covariance[seen, seen], own$y - predict(gapped, own, random = FALSE))
  expect_close(predict(gapped, new) - predict(gapped, new, random = FALSE), expected, 1e-9)
  expect_equal(predict(fit, data), fitted(fit))
})

test_that("reml_lasso is the lasso on whitened data", {
  skip_if_not_installed("glmnet")
  shrunken <- reml_lasso(formula, data, time = "time", lambda = 0.5, standardize = FALSE)
  expect_equal(shrunken[c("rho", "sigma2", "random_cov")], fit[c("rho", "sigma2", "random_cov")], tolerance = 1e-6)
  z <- cbind(1, data$time)
  relative <- outer(data$id, data$id, "==") *
    (z %*% fit$random_cov$id %*% t(z) / fit$sigma2 + fit$rho^abs(outer(data$time, data$time, "-")))
  white <- backsolve(chol(relative), cbind(data$y, 1, as.matrix(data[-c(1, 3)])), transpose = TRUE)
  peer <- glmnet::glmnet(
    white[, -1], white[, 1],
    lambda = 0.5 * 7 / 8, penalty.factor = c(0, rep(1, 7)), intercept = FALSE, standardize = FALSE, thresh = 1e-20
  )
  expect_close(coef(shrunken), as.matrix(peer$beta), 1e-5)
  expect_equal(logLik(update(shrunken, lambda = 0)), logLik(fit))
})

test_that("the paper's design is recovered, also with more columns than rows", {
  for (columns in c(20, 1000)) {
    study <- simulate_data("wen", columns = columns)
    chosen <- reml_lasso(formula, study, time = "time")
    expect_setequal(selected(chosen), c("time", paste0("x", 1:4)))
    expect_true(chosen$converged && chosen$screened == (columns == 1000))
  }
  screened <- reml_em(formula, study, time = "time")
  expect_output(print(screened), "survived\\s+screening")
  expect_close(screened$rho, reml_em(y ~ time + x1 + x2 + x3 + x4 + (1 + time | id), study, time = "time")$rho, 1e-6)
})

test_that("bad series are refused", {
  repeated <- data[c(1:100, 100), ]
  expect_error(reml_em(formula, repeated, time = "time"), paste0("subject '", data$id[100], "' has two rows"))
  expect_error(reml_em(y ~ x1, data, time = "time"), "Set 'id'")
  expect_error(reml_em(formula, data, correlation = "ar1"), "needs 'time'")
  expect_error(reml_em(formula, data, time = "when"), "no column 'when'")
  expect_error(reml_em(formula, data, lambda = 1), "Unknown option 'lambda'")
  expect_warning(reml_em(formula, data, time = "time", max_iter = 1), "REML did not converge")
})
