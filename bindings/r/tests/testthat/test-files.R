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
