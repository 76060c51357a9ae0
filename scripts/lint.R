# Lints all R code. The package must be installed, so that its own functions are known.
# The tests' helpers are loaded for the same reason.
options(lintr.linter_file = normalizePath(".lintr"))
source("bindings/r/tests/testthat/helper.R")
folders <- c("bindings/r", "examples", "benchmarks", "scripts")
files <- list.files(folders, "[.]R$", recursive = TRUE, full.names = TRUE)
files <- files[!startsWith(files, "bindings/r/tools/")]
lints <- do.call(c, lapply(files, lintr::lint))
for (lint in lints) print(lint)
quit(status = as.integer(length(lints) > 0))
