library(testthat)
library(mixedlasso)

test_check("mixedlasso", reporter = "summary")
