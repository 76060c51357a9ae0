# Reruns the papers' simulations. Usage: Rscript validate.R [study ...]
# Each file in studies/ prints its tables as Markdown, for docs/validation.md.
library(mixedlasso)
source("benchmarks/scores.R")

studies <- commandArgs(trailingOnly = TRUE)
if (length(studies) == 0) studies <- sub("[.]R$", "", list.files("benchmarks/studies"))
for (study in studies) source(file.path("benchmarks/studies", paste0(study, ".R")))
