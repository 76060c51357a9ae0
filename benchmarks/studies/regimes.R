# The spike and slab beside EBIC, cross-validation and susieR, from sparse truths to dense ones.
problems <- new.env()
sys.source("../shared/bench/regimes.R", problems)
regime_formula <- y ~ . + (1 | id)

# A binary row holds about a quarter of a normal row's information, so its effects are doubled.
regime_case <- function(name, seed, family) {
  case <- problems$regime_data(name, seed)
  if (family == "binomial") {
    case$truth <- 2 * case$truth
    linear <- as.matrix(case$data[names(case$truth)]) %*% case$truth + rnorm(max(case$data$id))[case$data$id]
    case$data$y <- rbinom(length(linear), 1, plogis(linear))
  }
  case
}

regime_scores <- function(case, estimate, kept) {
  real <- names(which(case$truth != 0))
  c(
    error = problems$model_error(estimate[names(case$truth)], case),
    false = sum(!kept %in% real) / max(1, length(kept)), found = sum(kept %in% real) / max(1, length(real)),
    any = length(kept) > 0
  )
}

fit_scores <- function(case, fit) c(regime_scores(case, coef(fit), selected(fit)), converged = fit$converged)

# The end of a path is slow and seldom chosen, so it is fitted only if the choice comes near 100 terms.
tuned_scores <- function(tune) {
  function(case, family) {
    tuned <- function(...) {
      suppressWarnings(glmm_lasso(regime_formula, case$data, family, tune = tune, threads = 1, ...))
    }
    fit <- tuned(max_terms = 100)
    fit_scores(case, if (length(selected(fit)) > 80) tuned() else fit)
  }
}

# susieR has no random effects, so it gets the rows whitened by their true covariance.
susie_scores <- function(case, family) {
  whitener <- kronecker(diag(max(case$data$id)), solve(t(chol(diag(5) + 1))))
  columns <- whitener %*% scale(as.matrix(case$data[c("y", names(case$truth))]), scale = FALSE)
  fit <- suppressWarnings(suppressMessages(susieR::susie(columns[, -1], columns[, 1], intercept = FALSE)))
  regime_scores(case, setNames(coef(fit)[-1], names(case$truth)), names(case$truth)[fit$pip > 0.5])
}

slab_scores <- function(case, family) {
  fit <- suppressWarnings(bayes_select(regime_formula, case$data, family = family, threads = 1))
  hold <- vapply(fit$credible_sets$terms, function(set) any(case$truth[set] != 0), TRUE)
  c(fit_scores(case, fit), sets = length(hold), true_sets = sum(hold))
}

# If STUDY_CACHE names a folder, each cell is computed once and kept there.
regime_cell <- function(method, name, family) {
  score <- switch(method,
    slab = slab_scores,
    susie = susie_scores,
    tuned_scores(method)
  )
  file <- file.path(Sys.getenv("STUDY_CACHE", tempdir()), paste0(method, "-", name, "-", family, ".rds"))
  if (!file.exists(file)) {
    saveRDS(replicate_scores(100, function(seed) score(regime_case(name, seed, family), family)), file)
  }
  readRDS(file)
}

regime_rows <- function(name, family) {
  methods <- c(EBIC = "ebic", "Cross-validation" = "cv", susieR = if (family == "gaussian" && has_susie) "susie")
  cells <- lapply(c(methods, "Spike and slab" = "slab"), regime_cell, name, family)
  errors <- vapply(cells, function(cell) cell[, "error"], numeric(100))
  excess <- errors[, "Spike and slab"] - errors[, which.min(colMeans(errors[, 1:2]))]
  slab <- cells[["Spike and slab"]]
  means <- function(score) paste(sprintf("%.2f", sapply(cells, function(cell) mean(cell[, score]))), collapse = " / ")
  list(
    error = c(Regime = name, with_errors(cbind(errors, "Less the better of the first two" = excess))),
    selection = c(
      Regime = name, "False discoveries" = means("false"), "Effects found" = means("found"),
      "Keeps any" = sum(slab[, "any"]), Warns = sum(!slab[, "converged"]),
      "Sets that hold an effect" = paste(sum(slab[, "true_sets"]), "of", sum(slab[, "sets"]))
    )
  )
}

has_susie <- requireNamespace("susieR", quietly = TRUE)
if (!has_susie) message("susieR is not installed, so its column is skipped.")
for (family in c("gaussian", "binomial")) {
  rows <- lapply(problems$regimes$name, regime_rows, family)
  print_table(paste("Model error over 100 data sets,", family), lapply(rows, `[[`, "error"))
  print_table("Selection by each method in turn, then by the spike and slab alone", lapply(rows, `[[`, "selection"))
}
