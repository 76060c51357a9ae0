# predict() on any of the training rows, in any order and any equivalent type, gives their fitted values.

study <- function() {
  set.seed(1)
  data <- data.frame(id = 1e5 * rep(1:24, each = 5), t = 1:5, x = rnorm(120), f = sample(c("p", "q", "r"), 120, TRUE))
  data$site <- rep(c(1e5, 2e5, 3e5), 40)
  data$day <- as.Date("2024-01-01") + 7 * data$t
  effect <- rnorm(24)[data$id / 1e5]
  data$y <- rpois(120, exp(2 + (0.3 + 0.1 * effect) * data$x + 0.1 * data$t + 0.2 * (data$f == "q") + 0.4 * effect))
  data
}
data <- study()
subsets <- list(1, 77, 3:1, which(data$f == "r"), which(data$t == 5), order(data$x)[1:9], c(8, 8, 100), 120:1)

expect_predicts_fitted <- function(fit, new = data, label = deparse1(fit$formula)) {
  for (rows in subsets) {
    predicted <- unname(predict(fit, droplevels(new[rows, ])))
    testthat::expect_lt(max(abs(predicted / fitted(fit)[rows] - 1)), 1e-9, label = label)
  }
}

retyped <- list(
  integers = function(data) transform(data, id = as.integer(id), site = as.integer(site), t = as.double(t)),
  text = function(data) transform(data, id = sprintf("%d", id), site = sprintf("%d", site)),
  printed = function(data) transform(data, id = as.character(id), site = as.character(site)),
  factors = function(data) transform(data, id = factor(id), site = factor(site), f = factor(f, c("r", "q", "p"))),
  wrapped = function(data) {
    data$x <- matrix(data$x)
    data$t <- I(data$t)
    data$day <- as.POSIXlt(data$day)
    data
  },
  integer64 = function(data) {
    data[c("id", "site", "t")] <- lapply(data[c("id", "site", "t")], bit64::as.integer64)
    data
  },
  labelled = function(data) {
    data[c("id", "x", "t")] <- lapply(data[c("id", "x", "t")], haven::labelled_spss, NULL, na_values = -99L)
    data$f <- haven::labelled(data$f, c(first = "p"))
    data
  }
)

test_that("every model predicts its fitted values from any rows and types", {
  skip_if_not_installed("bit64")
  skip_if_not_installed("haven")
  series <- list(id = "id", time = "day")
  cases <- list(
    list(em_lasso, "s(scale(t)) + (scale(x) | factor(id))", lambda = 0),
    list(em_lasso, "day + (1 | interaction(id, site)) + (1 | id)", lambda = 0),
    list(reml_em, "(1 | id)", time = "day"), list(reml_lasso, "(1 | id)", time = "t", lambda = 0),
    list(glmm_lasso, "offset(log(t / mean(t))) + (1 | paste(id))", family = "poisson", lambda = 0),
    c(list(pgee, "s(t - min(t))", family = "poisson", corstr = "ar1", lambda = 0), series),
    list(gsmm, "s(t / max(t)) + (1 | id)", family = "poisson", lambda = 0),
    list(joint_lasso, "(I(x - mean(x)) | id)", lambda = 0),
    list(robust_meancov, "t", lambda = 0, id = "id", time = "t"), list(bayes_select, "t")
  )
  for (case in cases) {
    formula <- reformulate(c("x", "f", "I(scale(x)^2)", "factor(site)", case[[2]]), "y")
    fit <- suppressWarnings(do.call(case[[1]], c(list(formula, data), case[-(1:2)])))
    for (type in names(retyped)) expect_predicts_fitted(fit, retyped[[type]](data), paste(case[[2]], type))
  }
})

test_that("a fit to any type predicts from any other", {
  skip_if_not_installed("bit64")
  skip_if_not_installed("haven")
  for (group in c("id", "factor(id)", "interaction(id, site)", "id:site")) {
    formula <- reformulate(c("x", "f", "factor(site)", paste0("(1 | ", group, ")")), "y")
    expected <- fitted(em_lasso(formula, data, lambda = 0))
    for (from in names(retyped)) {
      fit <- em_lasso(formula, retyped[[from]](data), lambda = 0)
      for (to in names(retyped)) {
        error <- max(abs(predict(fit, retyped[[to]](data)[9:2, ]) / expected[9:2] - 1))
        expect_lt(error, 1e-5, label = paste(group, from, to))
      }
    }
  }
})

test_that("what an expression learnt from the training rows is kept", {
  data$g <- factor(data$f)
  shift <- 2
  terms <- c(
    "log(x - min(x) + 1)", "I((x - mean(x)) / sd(x))", "cut(x, 3)", "cut(x, 4, labels = FALSE)",
    "base::scale(x, FALSE)", "get('x')", "C(g, sum)",
    "cut(x, quantile(x), include.lowest = TRUE)", "as.numeric(factor(f))", "as.numeric(g)", "c(3, 1, 7)[g]",
    "I(x > median(x))", "poly(x, 2)[, 2]", "poly(scale(x), 2)", "splines::ns(x - mean(x), 3)", "ecdf(x)(x)",
    "relevel(factor(f), 'q')", "factor(t > 2, labels = c('early', 'late'))", "I(x - ave(x, id))", "I(x - x[1])",
    "scale(x):f", "I((x - shift)^2)", "s(log(t / max(t)))", "offset(scale(x))", "(0 + I(x - mean(x)) | id)",
    "(1 | cut(x, 6))", "as.numeric(day - min(day))", "I(x - tapply(x, f, mean)[f])"
  )
  for (term in terms) {
    shift <- 2
    fit <- em_lasso(reformulate(c(term, "(1 | id)"), "y"), data, lambda = 0)
    shift <- 5
    expect_predicts_fitted(unserialize(serialize(fit, NULL)), data)
  }
})

test_that("new values are transformed with the training ones", {
  new <- data.frame(x = c(-1, 2), id = 1e5, g = "other")
  fit <- em_lasso(y ~ I(scale(x)^2), data, lambda = 0)
  expect_equal(unname(predict(fit, new)), coef(fit)[[1]] + coef(fit)[[2]] * ((new$x - mean(data$x)) / sd(data$x))^2)
  fit <- em_lasso(y ~ ave(x, id), data, lambda = 0)
  means <- c(mean(data$x[1:5]), 2)
  expect_equal(unname(predict(fit, transform(new, id = c(1e5, 7)))), coef(fit)[[1]] + coef(fit)[[2]] * means)
  fit <- em_lasso(y ~ as.numeric(g), transform(data, g = factor(f)), lambda = 0)
  expect_error(predict(fit, new), "'g' has the level 'other'", class = "mixedlasso_error")
})

test_that("an expression that cannot be kept predicts only the rows that were fitted", {
  centre <- function(values) values - mean(values)
  clip <- function(values) pmin(values, quantile(values, 0.95))
  outside <- data$x
  terms <- c("rank(x)", "centre(x)", "clip(x)", "cumsum(x)", "c(0, diff(x))", "s(centre(t))", "outside", "log(data$t)")
  for (term in terms) {
    fit <- em_lasso(reformulate(c(term, "(1 | id)"), "y"), data, lambda = 0)
    expect_equal(predict(fit, data), fitted(fit))
    expect_error(predict(fit, data[120:1, ]), "other rows", class = "mixedlasso_error")
  }
  double <- function(values) 2 * values
  expect_predicts_fitted(em_lasso(y ~ double(x) + (1 | id), data, lambda = 0))
})

test_that("random columns that share a name stay apart", {
  skip_if_not_installed("lme4")
  set.seed(1)
  data <- expand.grid(id = 1:16, item = 1:12, g = factor(1:2))
  data$y <- with(data, rnorm(16)[id] + rnorm(16)[id] * (g == 1) + matrix(rnorm(24), 12)[cbind(item, g)] + rnorm(384))
  contrasts(data$g) <- contr.sum(2)
  formula <- y ~ g + (1 + g | id) + (0 + g | item)
  fit <- em_lasso(formula, data, lambda = 0)
  peer <- careful_lmer(formula, data)
  for (group in c("id", "item")) {
    expect_identical(dimnames(fit$random_cov[[group]]), dimnames(lme4::VarCorr(peer)[[group]]))
    expect_lt(max(abs(fit$random_cov[[group]] - lme4::VarCorr(peer)[[group]])), 1e-4)
  }
  expect_lt(max(abs(predict(fit, data[384:300, ]) - fitted(peer)[384:300])), 1e-4)
})
