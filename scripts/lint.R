# Lints all R code. The package must be installed, so that its own functions are known.
options(lintr.linter_file = normalizePath(".lintr"))
folders <- c("bindings/r", "examples", "benchmarks", "scripts")
files <- list.files(folders, "[.]R$", recursive = TRUE, full.names = TRUE)
lints <- do.call(c, lapply(files, lintr::lint))
for (lint in lints) print(lint)
quit(status = as.integer(length(lints) > 0))
