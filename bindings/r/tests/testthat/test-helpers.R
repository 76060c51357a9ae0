test_that("comparisons are element by element, and fail on an empty or missing value", {
  expect_success(expect_close(c(1000, 1), c(1000.5, 1.0005), 1e-3))
  expect_failure(expect_close(c(1000, 1.21), c(1000, 1), 1e-3))
  expect_failure(expect_ratio_close(c(1, 1.21e-4), c(1, 1e-4), 1e-3))
  expect_failure(expect_vcov_close(diag(c(1, 1.21e-8)), diag(c(1, 1e-8)), 1e-3))
  expect_failure(expect_close(NULL, NULL, 1))
  expect_failure(expect_close(1, c(1, 1), 1))
  expect_failure(expect_close(c(1, NaN), c(1, 1), 1))
})
