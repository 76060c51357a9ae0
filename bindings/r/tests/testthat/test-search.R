leaves_path <- function(fit) any(grepl("improved on the path", fit$notes))

test_that("the default is the best hierarchical set by lme4's likelihood", {
  for (seed in c(4, 8)) {
    problem <- search_problem(seed)
    sets <- hierarchical_sets(problem$terms)
    scores <- ebic_of_sets(problem, sets, function(kept) careful_lmer(search_formula(problem, kept), problem$data))
    fit <- fit_problem(problem)
    expect_identical(selected(fit), sets[[which.min(scores)]])
    expect_close(fit$models$criterion, scores[match(fit$models$terms, sets)], 1e-7)
  }
})

test_that("the ranked search finds what refitting every set finds", {
  left <- outer(1:8, c("gaussian", "binomial"), Vectorize(function(seed, family) {
    problem <- search_problem(seed, family)
    fit <- fit_problem(problem)
    expect_identical(selected(fit), fit_problem(problem, tune = "ebic", average = TRUE)$models$terms[[1]])
    leaves_path(fit)
  }))
  expect_true(any(left))
})

test_that("with too many sets to list, no addition, drop or swap improves the choice", {
  left <- vapply(1:5, function(seed) {
    set.seed(seed)
    x <- matrix(rnorm(80 * 25), 80) %*% chol(toeplitz(0.9^(0:24)))
    data <- data.frame(x, y = drop(x[, c(2, 3, 11, 12, 20)] %*% c(1.5, -1.5, 1, -1, 0.5)) + rnorm(80))
    fit <- em_lasso(y ~ ., data)
    kept <- selected(fit)
    terms <- names(data)[1:25]
    fewer <- c(list(kept), lapply(kept, function(term) setdiff(kept, term)))
    sets <- c(fewer, unlist(lapply(setdiff(terms, kept), function(term) lapply(fewer, c, term)), recursive = FALSE))
    scores <- ebic_of_sets(list(terms = terms), sets, function(set) lm(reformulate(c("1", set), "y"), data))
    expect_identical(which.min(scores), 1L)
    expect_close(fit$models$criterion[1], scores[1], 1e-9)
    expect_lte(max(lengths(update(fit, max_terms = 2)$models$terms)), 2)
    leaves_path(fit)
  }, logical(1))
  expect_true(any(left))
})

test_that("among thousands of candidates on few rows the search does not chase noise", {
  sizes <- vapply(1:20, function(seed) {
    set.seed(seed)
    x <- matrix(rnorm(50 * 3000), 50)
    length(selected(em_lasso(y ~ 1, data.frame(y = 2 * x[, 1] + rnorm(50)), x = x, n_lambda = 30)))
  }, numeric(1))
  expect_gte(min(sizes), 1)
  expect_lt(mean(sizes), 1.5)
})

test_that("main effects that the path's first sets miss are found with crossed factors", {
  formula <- r2 ~ (Anger + btype + situ)^2 + (1 | id) + (1 | item)
  fit <- glmm_lasso(formula, lme4::VerbAgg, binomial, subset = as.integer(id) <= 150, n_lambda = 10)
  expect_true(all(c("btype", "situ") %in% selected(fit)))
})

test_that("AICc, its weights, importance and the full average follow their definitions", {
  problem <- search_problem(4)
  problem$terms <- c("a", "b", "g", "c", "a:b")
  sets <- hierarchical_sets(problem$terms)
  peers <- lapply(sets, function(kept) careful_lmer(search_formula(problem, kept), problem$data))
  df <- vapply(peers, function(peer) attr(logLik(peer), "df"), numeric(1))
  aicc <- vapply(peers, AIC, numeric(1)) + 2 * df * (df + 1) / (nrow(problem$data) - df - 1)
  weights <- exp((min(aicc) - aicc) / 2) / sum(exp((min(aicc) - aicc) / 2))
  mean_of <- function(value) Reduce(`+`, Map(function(peer, weight) weight * value(peer), peers, weights))

  fit <- fit_problem(problem, tune = "aicc", average = TRUE)
  ranks <- order(aicc)
  expect_identical(fit$models$terms, sets[ranks])
  expected <- data.frame(df, loglik = vapply(peers, logLik, 0), criterion = aicc, delta = aicc - min(aicc), weights)
  expect_named(fit$models, c("terms", "df", "loglik", "criterion", "delta", "weight"))
  expect_close(fit$models[-1], expected[ranks, ], 1e-6)
  expect_close(fit$importance, sapply(sets, function(kept) problem$terms %in% kept) %*% weights, 1e-6)

  padded <- function(peer) replace(0 * coef(fit), names(lme4::fixef(peer)), lme4::fixef(peer))
  expect_close(coef(fit), mean_of(padded), 1e-5)
  expect_vcov_close(vcov(fit), tolerance = 1e-4, mean_of(function(peer) {
    spread <- tcrossprod(padded(peer) - mean_of(padded))
    kept <- match(names(lme4::fixef(peer)), names(coef(fit)))
    spread[kept, kept] <- spread[kept, kept] + as.matrix(vcov(peer))
    spread
  }))
  expect_close(predict(fit, problem$data), mean_of(fitted), 1e-5)
  expect_close(sigma(fit)^2, mean_of(function(peer) sigma(peer)^2), 1e-5)
  expect_identical(selected(fit), sets[[ranks[1]]])
  expect_true(is.na(logLik(fit)))
  expect_output(print(fit), "over all 20 sets")
})

test_that("an average of binary models is taken on the scale of the link", {
  problem <- search_problem(4, "binomial")
  problem$terms <- c("a", "b", "c")
  problem$random <- NULL
  fit <- fit_problem(problem, tune = "aic", average = TRUE)
  links <- sapply(fit$models$terms, function(kept) predict(glm(search_formula(problem, kept), binomial, problem$data)))
  expect_close(predict(fit, problem$data, type = "link"), links %*% fit$models$weight, 1e-6)
})

test_that("importance says when it covers only some sets", {
  fit <- em_lasso(y ~ . + (1 | id), simulate_data("oliveira", columns = 14), tune = "aicc")
  expect_output(print(fit), "only the \\d+ sets that were scored")
  expect_gt(nrow(fit$models), 20)
})

test_that("an average needs refits that a criterion can weigh", {
  formula <- distance ~ age * Sex + (1 | Subject)
  for (options in list(list(tune = "cv"), list(lambda = 0.1), list(refit = FALSE), list(penalty = "ridge"))) {
    expect_error(do.call(em_lasso, c(list(formula, orthodont, average = TRUE), options)), "'average' weighs refitted")
  }
  expect_error(gsmm(formula, orthodont, average = TRUE, corstr = "exchangeable"), "must be 'independence'")
  expect_null(em_lasso(formula, orthodont, tune = "cv")[["models"]])
  separated <- data.frame(g = gl(3, 30), y = c(rep(0, 30), rep(0:1, 30)))
  expect_error(glmm_lasso(y ~ g, separated, binomial, average = TRUE), "separates 'y'")
})

test_that("an empty result points to the page on methods", {
  set.seed(1)
  fit <- em_lasso(y ~ ., data.frame(y = rnorm(100), matrix(rnorm(500), 100)))
  expect_match(fit$notes, "kept no term.*choosing.md")
  expect_identical(fit$models$terms[[1]], character())
  expect_true(file.exists(source_file("docs", "choosing.md")))
})

test_that("a path that saturates at its second lambda is still searched, or else warns", {
  set.seed(1)
  id <- rep(1:40, each = 5)
  x <- matrix(rnorm(200 * 400), 200, dimnames = list(NULL, paste0("x", 1:400)))
  data <- data.frame(id, x, y = rgamma(200, 100, 100) * exp(0.3 * rowSums(x[, 1:4]) + rnorm(40, sd = 0.3)[id]))
  fit <- expect_silent(glmm_lasso(y ~ . + (1 | id), data, Gamma("log")))
  expect_identical(c(nrow(fit$path), selected(fit)), c(1, paste0("x", 1:4)))
  expect_warning(glmm_lasso(y ~ . + (1 | id), data, Gamma("log"), refit = FALSE), "offered no choice")
})
