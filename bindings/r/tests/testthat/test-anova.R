test_that("the F tests of terms are lmerTest's", {
  skip_if_not_installed("lmerTest")
  unbalanced <- as.data.frame(nlme::Oats)[-c(2, 9, 10, 31, 55), ]
  models <- c(real_models(), list(
    list(yield ~ factor(nitro) * Variety + (1 | Block / Variety), unbalanced),
    list(yield ~ poly(nitro, 2) * Variety + (1 | Block), unbalanced),
    list(attain ~ verbal * sex * factor(social > 10) + (1 | primary), mlmRev::ScotsSec)
  ))
  for (model in Filter(function(model) !identical(model[[1]][[3]], 1), models)) {
    data <- as.data.frame(model[[2]])
    expected <- anova(lmer_tests(model[[1]], data, reml = TRUE))
    if (nrow(expected) == 0) next
    actual <- anova(reml_em(model[[1]], data))
    expect_identical(rownames(actual), rownames(expected))
    expect_ratio_close(actual[1:3], expected[c("NumDF", "DenDF", "F value")], 1e-3)
    expect_close(actual[[4]], expected[["Pr(>F)"]], 1e-3)
  }
})

test_that("type III does not depend on the contrasts, and gives way where it has no meaning", {
  data <- transform(as.data.frame(nlme::Oats)[-c(2, 9, 10, 31, 55), ], dose = factor(nitro))
  formula <- yield ~ dose * Variety + (1 | Block)
  expected <- anova(reml_em(formula, data))[["F value"]]
  recoded <- transform(data, dose = ordered(dose), Variety = C(Variety, contr.helmert))
  expect_ratio_close(anova(reml_em(formula, recoded))[["F value"]], expected, 1e-6)
  expect_warning(empty <- reml_em(formula, subset(data, dose != 0.2 | Variety != "Victory")), "dose0.2")
  expect_match(attr(anova(empty), "heading"), "Type II ")
  expect_identical(anova(empty)$NumDF, c(3, 2, 5))
  expect_error(anova(empty, type = 3), "lacks a margin or a cell")
})

test_that("the tests of type II are car's", {
  skip_if_not_installed("car")
  formula <- weight ~ Time * Diet + (Time | Chick)
  expected <- car::Anova(careful_lmer(formula, datasets::ChickWeight))
  actual <- anova(em_lasso(formula, datasets::ChickWeight, lambda = 0), type = "II")
  expect_ratio_close(actual$NumDF * actual[["F value"]], expected$Chisq, 1e-4)
  formula <- y ~ trt * factor(period) + lbase + (1 | subject)
  expected <- car::Anova(glmmTMB::glmmTMB(formula, MASS::epil, poisson))
  expect_close(anova(glmm_lasso(formula, MASS::epil, poisson, lambda = 0)), expected, 1e-3)
})

test_that("nested fits are compared as in lme4", {
  formulas <- c(Reaction ~ Days + (Days | Subject), Reaction ~ 1 + (1 | Subject), Reaction ~ Days + (1 | Subject))
  fits <- lapply(formulas, em_lasso, lme4::sleepstudy, lambda = 0)
  table <- anova(fits[[1]], fits[[2]], fits[[3]])
  peers <- lapply(formulas, lme4::lmer, lme4::sleepstudy, REML = FALSE)
  expected <- suppressWarnings(anova(peers[[1]], peers[[2]], peers[[3]]))
  expect_identical(dimnames(table), list(paste0("fits[[", c(2, 3, 1), "]]"), names(expected)))
  expect_close(table[-1, 1:7], expected[-1, 1:7], 1e-6)
  expect_ratio_close(table[-1, 8], expected[-1, 8], 1e-4)
  expect_match(attr(table, "heading"), "boundary", all = FALSE)

  data <- lme4::sleepstudy
  restricted <- lapply(formulas, reml_em, data)
  gain <- logLik(careful_lmer(formulas[[1]], data, reml = TRUE)) - logLik(lme4::lmer(formulas[[3]], data))
  expect_close(anova(restricted[[1]], restricted[[3]])$Chisq[2], 2 * gain, 1e-6)
  expect_error(anova(restricted[[2]], restricted[[3]]), "by REML with different fixed effects")
  rescaled <- reml_em(formulas[[1]], transform(data, Days = 10 * Days))
  expect_error(anova(restricted[[3]], rescaled), "other units or contrasts")
  expect_error(anova(restricted[[3]], fits[[3]]), "not both by REML")
  expect_error(anova(fits[[3]], em_lasso(formulas[[2]], data[-1, ], lambda = 0)), "179 and 180 rows")
  expect_error(anova(fits[[3]], em_lasso(log(Reaction) ~ 1 + (1 | Subject), data, lambda = 0)), "different responses")
  expect_error(anova(fits[[2]], em_lasso(formulas[[3]], data)), "split_inference")
  expect_error(anova(em_lasso(formulas[[3]], data)), "split_inference")
  expect_error(anova(fits[[2]], peers[[3]]), "neither a fit")
  other <- em_lasso(Reaction ~ sqrt(Days) + sin(Days) + (1 | Subject), data, lambda = 0)
  expect_match(attr(anova(fits[[3]], other), "heading"), "is not within", all = FALSE)
})

test_that("pgee's QIC is geepack's, and its small-sample errors are clubSandwich's", {
  skip_if_not_installed("clubSandwich")
  cases <- list(
    list(Weight ~ Time + Cu + Evit, transform(geepack::dietox, id = Pig), gaussian),
    list(outcome ~ treat + age + baseline, transform(geepack::respiratory, id = 100 * center + id), binomial),
    list(y ~ trt + period + offset(lbase), transform(MASS::epil, id = subject), poisson)
  )
  for (case in cases) {
    for (corstr in c("independence", "exchangeable")) {
      fit <- pgee(case[[1]], case[[2]], id = "id", family = case[[3]], corstr = corstr, lambda = 0)
      control <- geepack::geese.control(epsilon = 1e-10)
      peer <- do.call(geepack::geeglm, c(case[c(1, 3, 2)], list(id = quote(id), corstr = corstr, control = control)))
      expect_ratio_close(geepack::QIC(fit), geepack::QIC(peer)[1:5], 1e-6)
    }
  }

  twelve <- as.data.frame(nlme::Orthodont)[c(1:30, 66:80), ]
  for (corstr in c("independence", "exchangeable")) {
    fit <- pgee(distance ~ age * Sex, twelve, id = "Subject", corstr = corstr, lambda = 0, small_sample = TRUE)
    held <- nlme::corCompSymm(c(fit$rho, 0)[1], ~ 1 | Subject, fixed = TRUE)
    expected <- clubSandwich::vcovCR(eval(bquote(nlme::gls(distance ~ age * Sex, twelve, .(held)))), type = "CR3")
    expect_vcov_close(vcov(fit), unclass(expected), 1e-5)
  }
  expect_close(tidy(fit, "fixed")$p.value, 2 * pt(-abs(coef(fit)) / sqrt(diag(vcov(fit))), 12 - 4), 1e-9)
  expect_identical(geepack::QIC(fit, fit)$QIC, rep(fit$qic, 2))
  expect_identical(anova(fit)$DenDF, c(8, 8, 8))
  expect_output(print(summary(fit)), "QIC [0-9]")
})
