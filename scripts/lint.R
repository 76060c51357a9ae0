# Lints all R code. The package must be installed, so that its own functions are known.
# The helpers of the tests and the studies are loaded for the same reason.
options(lintr.linter_file = normalizePath(".lintr"))
library(mixedlasso)
for (file in c(Sys.glob("bindings/r/tests/testthat/helper*.R"), "benchmarks/scores.R")) source(file)
folders <- c("bindings/r", "examples", "benchmarks", "scripts", "packaging")
files <- list.files(folders, "[.]R$", recursive = TRUE, full.names = TRUE)
files <- files[!startsWith(files, "bindings/r/tools/solver/")]
by_file <- parallel::mclapply(files, lintr::lint, mc.cores = parallel::detectCores())
for (found in by_file) if (!inherits(found, "lints")) stop("A file could not be linted: ", found)
lints <- do.call(c, by_file)
for (lint in lints) print(lint)
quit(status = as.integer(length(lints) > 0))
