# Every family and link in every model that takes them, against glmmTMB, glm and geepack. The tests run a part of it.
source("bindings/r/tests/testthat/helper-sweep.R")

settings <- sweep_settings(seeds = 1:4)
runs <- replicate_scores(nrow(settings), function(i) sweep_setting(settings[i, ]))
runs$worse <- runs$converged & !is.na(runs$gap) & runs$gap > sweep_tolerance

count_runs <- function(part) {
  c(
    Fits = nrow(part), "As good as the peer" = sum(!is.na(part$gap) & !part$worse),
    "Converged, with no peer" = sum(part$converged & is.na(part$gap)),
    "Not converged, and said so" = sum(!part$converged & part$warned),
    "Converged and worse" = sum(part$worse)
  )
}
counts_by <- function(heading, labels) {
  parts <- c(split(runs, factor(labels, unique(labels))), list(all = runs))
  unname(Map(function(label, part) c(setNames(label, heading), count_runs(part)), names(parts), parts))
}
print_table("The sweep, by model", counts_by("Model", runs$model))
print_table("The sweep, by family and link", counts_by("Family and link", paste(runs$family, runs$link)))
stopifnot(!any(runs$worse), all(runs$converged | runs$warned))
