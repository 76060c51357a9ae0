# The solver can gain a family without a change to the package.
study <- transform(pressure_study, high = as.numeric(pressure > median(pressure)))
known <- glmm_lasso(high ~ arm + age + (1 | patient), study, binomial("cloglog"), lambda = 0)

renamed <- function(name) {
  fit <- known
  fit$family <- name
  fit$named$precision <- list(title = "Precision", labels = list("phi"))
  fit$precision <- c(phi = 12.5)
  fit
}

test_that("a family that R does not define has its link, and no variance or deviance", {
  # stats has a function of the second name, and it is a family.
  for (name in c("novel", "quasi")) {
    fit <- renamed(name)
    family <- family(fit)
    expect_s3_class(family, "family")
    expect_identical(family[c("family", "link")], list(family = name, link = "cloglog"))
    expect_equal(family$linkinv(predict(fit, type = "link")), fitted(fit))
    expect_equal(family$linkfun(0.3), log(-log(0.7)))
    expect_error(deviance(fit), paste0("deviance of the family '", name), class = "mixedlasso_error")
    expect_error(weights(fit, "working"), "variance function of the family", class = "mixedlasso_error")
  }
})

test_that("the verbs that need no variance function answer for such a family", {
  fit <- renamed("novel")
  standardized <- function(model) residuals(model, "standardized")
  for (verb in c(weights, residuals, standardized, confint, tidy, glance, augment, extractAIC)) {
    expect_identical(verb(fit), verb(known))
  }
  expect_output(print(summary(fit)), "Precision:\n phi \n12.5")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(fit, "residuals"))
})

test_that("emmeans uses the link of such a family, and says that it has no submodel", {
  skip_if_not_installed("emmeans")
  means <- function(model, ...) summary(emmeans::emmeans(model, ~arm, type = "response", ...))
  expect_identical(means(renamed("novel"))$response, means(known)$prob)
  expect_warning(means(renamed("novel"), submodel = ~arm), "'submodel' is ignored")
})
