study <- small_study()

test_that("options name terms as they were written", {
  formula <- y ~ poly(x3, 2) + x4 * arm + x5 + x6 + (1 | id)
  free <- function(...) names(which(coef(em_lasso(formula, study, lambda = 100, ...))[-1] != 0))
  expect_identical(free(unpenalized = "poly(x3,2)"), paste0("poly(x3, 2)", 1:2))
  expect_identical(free(unpenalized = ~ poly(x3, 2)), paste0("poly(x3, 2)", 1:2))
  expect_identical(free(unpenalized = "arm : x4"), c("x4:armlow", "x4:armmid"))
  expect_identical(free(unpenalized = "arm*x4"), c("x4", "armlow", "armmid", "x4:armlow", "x4:armmid"))
  expect_identical(free(penalty_factor = c("poly(x3, 2)2" = 1, "poly(x3,2)" = 0)), "poly(x3, 2)1")
  expect_identical(free(penalty_factor = c("arm:x4" = 0)), c("x4:armlow", "x4:armmid"))
  expect_error(free(unpenalized = "poly(x3, 3)"), "not a term")
})

test_that("a bar needs no brackets when it stands alone", {
  expect_identical(VarCorr(reml_em(y ~ 1 + time | id, study)), VarCorr(reml_em(y ~ (1 + time | id), study)))
  expect_identical(coef(update(reml_em(y ~ 1 | id, study), . ~ . + x1)), coef(reml_em(y ~ x1 + (1 | id), study)))
  expect_error(reml_em(y ~ x1 + 1 | id, study), "needs brackets")
  expect_error(reml_em(y ~ 1 | id + x1, study), "needs brackets")
})

test_that("id and time may be bare, or variables that hold a name", {
  expected <- pgee(y ~ x1, study, id = "id", time = "time", corstr = "ar1", lambda = 0)$rho
  study$t <- study$time
  expect_identical(pgee(y ~ x1, study, id = id, time = t, corstr = "ar1", lambda = 0)$rho, expected)
  fit_by <- function(arm, time = NULL) pgee(y ~ x1, study, id = arm, time = time, corstr = "ar1", lambda = 0)
  expect_identical(fit_by("id", "t")$rho, expected)
  expect_null(fit_by("id")$settings$options$time)
  expect_error(pgee(y ~ x1, study, id = subject), "no column 'subject'")
})

test_that("us() is the plain term, and diag() parts every column", {
  skip_if_not_installed("lme4")
  fit <- function(formula, data = study) em_lasso(formula, data, lambda = 0)
  expect_identical(VarCorr(fit(y ~ x1 + us(time | id))), VarCorr(fit(y ~ x1 + (time | id))))
  machines <- transform(as.data.frame(nlme::Machines), b = +(Machine == "B"), c = +(Machine == "C"))
  ours <- fit(score ~ Machine + diag(1 + Machine | Worker), machines)
  peer <- careful_lmer(score ~ Machine + (1 + b + c || Worker), machines)
  expect_close(ours$random_cov$Worker, as.matrix(Matrix::bdiag(lme4::VarCorr(peer))), 1e-4)
  expect_identical(attr(logLik(ours), "df"), as.double(attr(logLik(peer), "df")))
  expect_close(predict(ours, machines[c(50, 3), ]), fitted(peer)[c(50, 3)], 1e-5)
  expect_error(fit(y ~ cs(time | id)), "cs() is not supported", fixed = TRUE)
  expect_error(fit(y ~ ar1(0 + arm | id)), "ar1() is not supported", fixed = TRUE)
  expect_error(fit(y ~ diag(time | id, hom = TRUE)), "only hom = FALSE")
})
