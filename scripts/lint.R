# Lints all R code. The package must be installed, so that its own functions are known.
linters <- lintr::linters_with_defaults(lintr::line_length_linter(100))
folders <- c("bindings/r", "examples", "benchmarks", "scripts")
files <- list.files(folders, "[.]R$", recursive = TRUE, full.names = TRUE)
lints <- do.call(c, lapply(files, lintr::lint, linters = linters))
for (lint in lints) print(lint)
quit(status = as.integer(length(lints) > 0))
