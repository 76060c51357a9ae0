# The default choice against an exhaustive search of the hierarchical sets, each fitted from its own formula.
source("bindings/r/tests/testthat/helper-search.R")

sets_of <- lapply(search_formulas, function(formula) hierarchical_sets(attr(terms(formula), "term.labels")))

rows <- lapply(c(normal = "gaussian", binary = "binomial"), function(family) {
  scores <- replicate_scores(200, function(seed) {
    problem <- search_problem(seed, family)
    sets <- sets_of[[1 + seed %% length(sets_of)]]
    best <- sets[[which.min(ebic_of_sets(problem, sets, function(kept) fit_problem(problem, kept, lambda = 0)))]]
    faults <- function(...) {
      fit <- fit_problem(problem, ...)
      kept <- selected(fit)
      c(
        !is_hierarchical(kept, problem$terms), !setequal(kept, selected(fit_problem(recoded(problem), ...))),
        setequal(kept, best), any(grepl("improved on the path", fit$notes)), any(grepl(":|\\^", kept))
      )
    }
    c(faults(), faults(hierarchy = FALSE)[1:2])
  })
  columns <- c(
    "Breaks hierarchy", "Changes with the coding", "Is the best set", "Was not on the path",
    "Has an interaction or power", "Without `hierarchy`: breaks it", "Changes"
  )
  setNames(colSums(scores), columns)
})
print_table("The search, in 200 data sets", Map(function(name, row) c(Response = name, row), names(rows), rows))
