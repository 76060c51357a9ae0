data <- small_study()
formula <- y ~ poly(x1, 2) + x2 + x3 + arm + offset(x4) + (1 + time | id)
fit <- em_lasso(formula, data)

test_that("prediction reuses the training coding, by name", {
  expect_equal(predict(fit, data[rev(setdiff(names(data), "y"))]), fitted(fit))
  expect_equal(predict(fit, data[7, ]), fitted(fit)[7])
  expect_equal(predict(fit, transform(data, id = as.character(id))), fitted(fit))
  expect_equal(predict(fit, transform(data, x4 = x4 + 1)), fitted(fit) + 1)
  expect_length(predict(fit, data[0, ]), 0)
})

test_that("a new subject gets the population prediction", {
  population <- predict(fit, random = FALSE)
  effects <- as.matrix(ranef(fit)$id)[data$id, ]
  expect_equal(unname(fitted(fit) - population), unname(rowSums(effects * cbind(1, data$time))))
  expect_equal(predict(fit, transform(data, id = 999)), population)
  expect_equal(predict(fit, data[!names(data) %in% c("id", "time")], random = FALSE), population)
})

test_that("a prediction is missing only where it must be", {
  new <- data[1:4, ]
  new$x2[1] <- new$x3[2] <- new$arm[3] <- NA
  expect_identical(unname(is.na(predict(fit, new))), c(TRUE, FALSE, TRUE, FALSE))
  expect_true(is.na(predict(fit, transform(data[1, ], x2 = NA, arm = NA))))
})

test_that("prediction refuses what it cannot do", {
  expect_error(predict(fit, transform(data, arm = "placebo")), "placebo")
  expect_error(predict(fit, data[names(data) != "x2"]), "no column 'x2'")
  expect_error(predict(fit, data[names(data) != "id"]), "set 'random' to false")
  expect_error(predict(fit, data, s = 0.1), "Unknown argument 's'")
})

test_that("printing shows the model and its caveats", {
  text <- paste(capture.output(summary(fit)), collapse = "\n")
  for (part in c("40 groups of id", "by EBIC", "Residual", "armmid", "ignore the selection")) {
    expect_match(text, part, fixed = TRUE)
  }
  expect_output(print(em_lasso(x5 ~ x1 + x2, data)), "kept no term")
  expect_output(print(summary(em_lasso(y ~ 0 + x1, data, lambda = 100))), "Kept 0 of 1")
  bar <- capture.output(invisible(em_lasso(formula, data, progress = TRUE)), type = "message")
  expect_match(bar, "100%", all = FALSE)
})

test_that("plots draw, and restore the layout", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (own in list(fit, update(fit, lambda = 0), update(fit, lambda = c(9, 8, 0)), update(fit, penalty = "ridge"))) {
    expect_silent(plot(own))
    expect_identical(graphics::par("mfrow"), c(1L, 1L))
  }
})

test_that("a saved fit predicts in a new process", {
  file <- tempfile()
  environment(formula) <- globalenv()
  saveRDS(list(fit = em_lasso(formula, data), data = data), file)
  output <- run_r(c(sprintf("s <- readRDS('%s')", file), "cat(sprintf('%.17g', predict(s$fit, s$data)), sep = '\n')"))
  expect_identical(as.numeric(output), unname(predict(fit, data)))
})

test_that("a fit of format version 1 opens whole", {
  old <- readRDS(source_file("tests", "saved", "v1", "em_lasso.rds"))
  new <- em_lasso(distance ~ age + Sex + (1 + age | Subject), orthodont)
  expect_identical(old$format_version, 1L)
  for (read in list(coef, vcov, ranef, VarCorr, logLik, selected, residuals, function(own) predict(own, orthodont))) {
    expect_equal(read(old), read(new), tolerance = 1e-5)
  }
  expect_output(print(summary(old)), "27 groups of Subject")
})

test_that("a fit of format version 2 opens whole", {
  old <- readRDS(source_file("tests", "saved", "v2", "hurdle.rds"))
  epilepsy <- MASS::epil
  new <- glmm_lasso(y ~ lbase + trt + (1 | subject), epilepsy, "negative_binomial", hurdle = ~lbase)
  expect_identical(old$format_version, 2L)
  of_zeros <- function(own) cbind(predict(own, epilepsy, "zero"), predict(own, epilepsy))
  for (read in list(coef, vcov, ranef, VarCorr, logLik, selected, residuals, of_zeros)) {
    expect_equal(read(old), read(new), tolerance = 1e-5)
  }
  expect_output(print(summary(old)), "Hurdle")
})

test_that("a fit with unstructured errors, of format version 2, opens whole", {
  old <- readRDS(source_file("tests", "saved", "v2", "unstructured.rds"))
  dropped_out <- orthodont[-4 * (1:9), ]
  new <- reml_em(distance ~ Sex * age, dropped_out, id = Subject, time = age, correlation = "unstructured")
  expect_identical(old$format_version, 2L)
  of_visits <- function(own) own[c("visit_sd", "visit_cor", "coef_tests")]
  intervals <- function(own) predict(own, orthodont[4 * (1:9), ], interval = "prediction")
  for (read in list(coef, vcov, logLik, residuals, of_visits, intervals)) {
    expect_equal(read(old), read(new), tolerance = 1e-5)
  }
})

test_that("fits work in forked workers", {
  skip_on_os("windows")
  skip_if(grepl("dnne", Sys.getenv("MIXEDLASSO_LIBRARY")), "DNNE cannot fork")
  wide <- simulate_data("oliveira", columns = 4000)
  run <- function(...) coef(em_lasso(y ~ . + (1 | id), wide, threads = 2, max_terms = 15))
  expected <- run()
  expect_identical(parallel::mclapply(1:4, run, mc.cores = 2, mc.preschedule = FALSE), rep(list(expected), 4))
})
