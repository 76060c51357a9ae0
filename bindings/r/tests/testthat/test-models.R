counts <- simulate_data("taavoni", subjects = 30, columns = 4)
models <- list(
  reml_em = function(data) reml_em(y ~ . + (1 | id), data, time = "time"),
  reml_lasso = function(data) reml_lasso(y ~ . + (1 | id), data, time = "time", tune = "cv"),
  glmm_lasso = function(data) glmm_lasso(y ~ . + (1 | id), data, poisson),
  pgee = function(data) pgee(y ~ ., data, id = "id", time = "time", family = poisson, corstr = "ar1"),
  gsmm = function(data) gsmm(y ~ . + s(time) + (1 | id), data, family = poisson, n_lambda = 20),
  joint_lasso = function(data) joint_lasso(y ~ . + (1 + x3 | id), data),
  robust_meancov = function(data) robust_meancov(y ~ ., data, id = "id", time = "time"),
  bayes_select = function(data) bayes_select(y ~ . - id, data, power = 1)
)

for (name in names(models)) {
  test_that(paste(name, "ignores order, labels and units, and has the common verbs"), {
    fit <- models[[name]](counts)
    expect_true(fit$converged)
    changed <- transform(counts[order(sin(1:150)), 7:1], id = paste0("s", 99 - id), x1 = 1e6 * x1, x2 = x2 + 2020)
    expect_close(predict(models[[name]](changed), changed)[names(fitted(fit))], fitted(fit), 1e-5)
    expect_identical(predict(unserialize(serialize(fit, NULL)), counts), predict(fit, counts))
    expect_output(print(summary(fit)), "Fixed effects")
    grDevices::pdf(NULL)
    on.exit(grDevices::dev.off())
    expect_silent(plot(fit))
    expect_silent(plot(fit, which = "residuals"))
    expect_lt(abs(sd(augment(fit, counts)$.std.resid) - 1), 0.3)
    expect_identical(tidy(fit, "fixed", return_zeros = TRUE)$estimate, unname(coef(fit)))
    expect_identical(c(ncol(tidy(fit)), dim(glance(fit))), c(8L, 1L, 10L))
    skip_if_not_installed("emmeans")
    grid <- suppressWarnings(emmeans::ref_grid(fit, data = counts), classes = "simpleWarning")
    expect_close(predict(grid), predict(fit, grid@grid, "link", random = FALSE), 1e-8)
  })
}
