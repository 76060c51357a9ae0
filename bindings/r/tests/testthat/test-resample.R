data <- simulate_data("oliveira", subjects = 60, columns = 8, effects = 3)
data$arm <- rep(c("low", "mid", "high"), length.out = nrow(data))
data$y <- data$y + 2 * (data$arm == "mid")
fit <- em_lasso(y ~ . + (1 + time | id), data)
effects <- c("x1", "x2", "x3", "arm")

test_that("stability keeps the effects, and reports the bound", {
  stable <- stability(fit, data, resamples = 40, threshold = 0.8)
  expect_setequal(selected(stable), effects)
  expect_close(stable$expected_false, sum(stable$table$frequency)^2 / (0.6 * nrow(stable$table)), 1e-12)
  expect_output(print(stable), "40 halves of the groups of id")
})

test_that("one split gives the tests of lmer on some half of the subjects", {
  few <- data[data$id %in% unique(data$id)[1:8], ]
  formula <- y ~ x1 + arm + (1 | id)
  table <- split_inference(em_lasso(formula, few, lambda = 0), few, resamples = 1, level = 0.5)$table
  peers <- combn(unique(few$id), 4, function(half) {
    suppressMessages(lme4::lmer(formula, few[few$id %in% half, ], control = lme4::lmerControl("bobyqa")))
  }, simplify = FALSE)
  x1 <- table[table$term == "x1", ]
  peer <- peers[[which.min(vapply(peers, function(own) abs(lme4::fixef(own)[["x1"]] - x1$estimate), 0))]]
  estimates <- lme4::fixef(peer)
  errors <- as.matrix(vcov(peer))
  expect_close(table$estimate, estimates[table$coefficient], 1e-4)
  expect_close(x1$upper - x1$estimate, qt(1 - 0.5 / 4, 3) * sqrt(errors[2, 2]), 1e-4)
  wald <- c(estimates[2]^2 / errors[2, 2], estimates[3:4] %*% solve(errors[3:4, 3:4], estimates[3:4]) / 2)
  expected <- pmin(1, 2 * pf(wald, 1:2, 3, lower.tail = FALSE))
  expect_close(table$p_value[match(c("x1", "arm"), table$term)], expected, 1e-4)
})

test_that("split inference finds the effects, and its intervals hold them", {
  result <- split_inference(fit, data)
  expect_setequal(selected(result), effects)
  truth <- attr(data, "truth")[result$table$coefficient]
  expect_true(all(result$table$lower < truth & truth < result$table$upper, na.rm = TRUE))
  expect_identical(split_inference(fit, data, threads = 1), result)
  expect_false(identical(split_inference(fit, data, seed = 2)$table, result$table))
  shuffled <- transform(data[rev(seq_len(nrow(data))), ], id = paste0("s", id))
  expect_equal(split_inference(update(fit, data = shuffled), shuffled)$table, result$table, tolerance = 1e-5)
})

test_that("every penalized model resamples, with its weights and x", {
  x <- as.matrix(data[c("x1", "x2", "x4")])
  base <- data[c("y", "id", "time", "x3")]
  base$w <- rep(1:2, length.out = nrow(base))
  fits <- list(
    reml_lasso(y ~ . + (1 + time | id), base, time = "time", x = x, weights = w),
    pgee(y ~ x3, base, id = "id", corstr = "exchangeable", x = x),
    gsmm(y ~ x3 + s(time) + (1 | id), base, x = x, n_lambda = 10),
    joint_lasso(y ~ x3 + (1 + time | id), base, x = x, n_lambda = 10),
    robust_meancov(y ~ x3, base, id = "id", time = "time", x = x, n_lambda = 10)
  )
  for (own in fits) {
    expect_true("x1" %in% selected(stability(own, base, x = x, resamples = 4)))
    expect_true("x1" %in% selected(split_inference(own, base, x = x, resamples = 4)))
  }
  expect_error(stability(fits[[1]], base), "'x' must be")
  expect_error(stability(fit, data[-1, ]), "data that the model was fitted to")
})

test_that("nested factors split the outermost, and crossed ones need a unit", {
  data$school <- match(data$id, unique(data$id)) %/% 3
  nested <- em_lasso(y ~ x1 + x4 + (1 | school / id), data, n_lambda = 5)
  expect_match(stability(nested, data, resamples = 2)$title, "groups of school")
  crossed <- em_lasso(y ~ x1 + x4 + (1 | id) + (1 | arm), data, n_lambda = 5)
  expect_error(split_inference(crossed, data), "crossed.*Set 'unit'")
  expect_match(split_inference(crossed, data, unit = "id", resamples = 2)$notes, "conditional", all = FALSE)
  expect_error(stability(crossed, data, unit = "arm"), "halves need 4")
})

test_that("a future cluster gives exactly the local results", {
  run <- function() list(stability(fit, data, resamples = 9), split_inference(fit, data), update(fit, tune = "cv")$path)
  local <- run()
  workers <- parallel::makeCluster(2, master = "127.0.0.1")
  previous <- future::plan(future::cluster, workers = workers)
  on.exit({
    future::plan(previous)
    parallel::stopCluster(workers)
  })
  expect_identical(run(), local)
  expect_true(all(unlist(parallel::clusterEvalQ(workers, isNamespaceLoaded("mixedlasso")))))
  expect_identical(coef(update(fit)), coef(fit))
})
