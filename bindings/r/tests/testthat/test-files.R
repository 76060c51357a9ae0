test_that("read_data reads what write.table and gzfile write", {
  data <- data.frame(id = factor(c("a 1", "a 1", "b, 2")), x = c(1.5, NA, -2.25), y = c(3, 4, 6.5))
  path <- tempfile()
  for (decimal in c(".", ",")) {
    utils::write.table(data, gzfile(path), dec = decimal)
    expect_identical(read_data(path), data)
  }
  utils::write.table(data, path, sep = "\t", row.names = FALSE)
  expect_identical(read_data(path, separator = "\\t"), data)
  expect_error(read_data(path, sheet = 1), "not a workbook", class = "mixedlasso_error")
})

test_that("na_values replaces the usual codes in text, and adds to them among numbers", {
  path <- tempfile()
  writeLines(c("region,x", "NA,-999.0", "EU,NA", ",2"), path)
  expected <- function(region, x) data.frame(region = factor(region, exclude = ""), x = c(x, NA, 2))
  expect_identical(read_data(path, na_values = -999), expected(c("NA", "EU", ""), NA))
  expect_identical(read_data(path, na_values = c("NA", -999)), expected(c("", "EU", ""), NA))
  expect_identical(read_data(path, na_values = c(NA, -999)), expected(c("", "EU", ""), NA))
  expect_identical(read_data(path, na_values = character()), expected(c("NA", "EU", ""), -999))
})

test_that("an unreadable column of a path is an error only where it is used", {
  data <- transform(small_study(), crp = replace(round(exp(x1), 2), 1:3, "<0.1"))
  path <- tempfile()
  utils::write.csv(data, path, row.names = FALSE)
  fit <- em_lasso(y ~ . - crp + (1 | id), path)
  expect_close(coef(fit), coef(em_lasso(y ~ . - crp + (1 | id), data)), 1e-10)
  expect_close(predict(fit, path), fitted(fit), 1e-10)
  for (formula in c(y ~ . + (1 | id), y ~ log(crp) + (1 | id), y ~ x1 + (crp | id), crp ~ x1)) {
    expect_error(em_lasso(formula, path), "'crp' has '<0.1' on line 2")
  }
  expect_error(predict(em_lasso(y ~ crp, transform(data, crp = x1)), path), "'crp' has '<0.1' on line 2")
  expect_error(read_data(path), "'crp' has '<0.1' on line 2")
})
