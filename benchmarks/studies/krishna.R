# Table 3.1 of Krishna, with 200 data sets an example, and Tables 2.1 and 2.2, with 1000.
joint <- lapply(1:3, function(example) {
  slopes <- if (example == 3) paste0("x", 1:9) else paste0("z", 1:3)
  formula <- reformulate(c(paste0("x", 1:9), paste("(", paste(slopes, collapse = " + "), "| id)")), "y")
  scores <- replicate_scores(200, function(seed) {
    data <- simulate_data("krishna_joint", example = example, seed = seed)
    fit <- joint_lasso(formula, data, threads = 1)
    right <- function(fit) {
      c(
        setequal(selected(fit), names(which(attr(data, "truth") != 0))),
        setequal(fit$selected_random, c("(Intercept)", slopes[1:2]))
      )
    }
    published <- joint_lasso(formula, data, threads = 1, tune = "bic", refit = FALSE)
    c(all(right(published)), all(right(fit)), right(fit), fit$converged)
  })
  c(
    Example = example, Paper = c(0.71, 0.83, 0.61)[example],
    setNames(with_errors(scores)[1:4], c("Ours, paper's rule", "Ours, default", "Fixed right", "Random right")),
    "Not converged" = sum(!scores[, 5])
  )
})
print_table("joint_lasso: share of exactly correct models", joint)

bayes <- lapply(c(4, 12), function(columns) {
  run <- function(read, ...) {
    replicate_scores(1000, function(seed) {
      data <- simulate_data("krishna_bayes", columns = columns, seed = seed)
      read(suppressWarnings(bayes_select(y ~ . - id, data, threads = 1, ...)))
    })
  }
  right <- function(fit) setequal(selected(fit), c("x1", "x2"))
  paper <- if (columns == 4) list(1.6, 0.15, 0.687) else list(1.7, 0.12, 0.461)
  c(
    Columns = columns, Paper = paper[[3]],
    "Paper's pooled prior" = with_errors(run(right, power = paper[[1]], inclusion = paper[[2]])),
    "Own empirical Bayes" = with_errors(run(right)),
    Zellner = with_errors(run(right, power = -1, model_prior = "uniform"))
  )
})
print_table("bayes_select: how often the true model is the most probable", bayes)
