data <- simulate_data("oliveira", subjects = 200, columns = 200)
fit <- em_lasso(y ~ . + (1 | id), data, n_lambda = 20)

test_that("a time limit is an ordinary error", {
  on.exit(setTimeLimit())
  limited <- function() {
    setTimeLimit(elapsed = 1, transient = TRUE)
    stability(fit, data, resamples = 10000)
  }
  expect_error(limited(), "time limit")
  expect_identical(coef(update(fit)), coef(fit))
})

test_that("a condition raised during a fit reaches the caller's handlers", {
  design <- training_design(y ~ x1 + (1 | id), data, NULL, NULL, NULL, list())
  options <- c(model = "em_lasso", design$options)
  run <- function(progress) call_solver(design$columns, nrow(data), options, NULL, progress)
  expect_error(run(function(fraction) stop(errorCondition("late", class = "mine"))), class = "mine")
  expect_identical(tryCatch(run(function(fraction) warning("odd")), warning = conditionMessage), "odd")
})

test_that("future's limit on globals does not stop the tasks, and is left as it was", {
  skip_if_not_installed("future")
  local <- stability(fit, data, resamples = 2)
  workers <- parallel::makeCluster(1, master = "127.0.0.1")
  plan <- future::plan(future::cluster, workers = workers)
  previous <- options(future.globals.maxSize = 1000)
  on.exit({
    options(previous)
    future::plan(plan)
    parallel::stopCluster(workers)
  })
  expect_identical(stability(fit, data, resamples = 2), local)
  expect_identical(getOption("future.globals.maxSize"), 1000)
})

test_that("labels cannot send commands to the terminal", {
  study <- small_study()[c("y", "id", "x1", "x1", "arm")]
  names(study) <- c("y", "id\033[2J", "a\033[31m", "b\a", "arm")
  study$arm <- paste0(study$arm, "\033]0;")
  formula <- eval(bquote(y ~ . + (1 | .(as.symbol(names(study)[2])))))
  warned <- capture_warnings(fit <- em_lasso(formula, study, lambda = 0))
  error <- tryCatch(em_lasso(y ~ ., study, unpenalized = "\033[1m"), error = conditionMessage)
  stable <- suppressWarnings(stability(update(fit, lambda = NULL), study, resamples = 2))
  shown <- c(warned, error, capture.output(fit, summary(fit), stable))
  expect_match(warned, "collinear", all = FALSE)
  expect_false(any(grepl("[\033\a]", shown)))
})
