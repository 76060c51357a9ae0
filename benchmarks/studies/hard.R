# Settings that suit the default badly. Each has 60 subjects, 5 visits, 50 columns and a random intercept, and
# neighbouring columns have the given correlation. The first `effects` columns have an effect of `size`.
settings <- utils::read.table(header = TRUE, text = "
  name                  effects size correlation subject_level
  'Many weak effects'   25      0.15 0           FALSE
  'Correlated columns'  10      0.25 0.95        FALSE
  'Subject-level'       5       0.4  0           TRUE
")
rules <- list(
  "default" = list(),
  '`tune = "aic"`' = list(tune = "aic"),
  '`tune = "cv"`' = list(tune = "cv"),
  "the same, with `l1_ratio = 0.2`" = list(tune = "cv", l1_ratio = 0.2)
)

rows <- lapply(split(settings, seq_len(nrow(settings))), function(row) {
  id <- rep(1:60, each = 5)
  covariance <- toeplitz(row$correlation^(0:49))
  truth <- setNames(row$size * (1:50 <= row$effects), paste0("x", 1:50))
  Map(function(label, rule) {
    scores <- replicate_scores(100, function(seed) {
      set.seed(seed)
      x <- matrix(rnorm(300 * 50), 300, dimnames = list(NULL, names(truth)))[if (row$subject_level) id else TRUE, ]
      x[] <- x %*% chol(covariance)
      data <- data.frame(id, x, y = drop(x %*% truth) + rnorm(60)[id] + rnorm(300))
      fit <- suppressWarnings(do.call(em_lasso, c(list(y ~ . + (1 | id), data, threads = 1), rule)))
      error <- coef(fit)[names(truth)] - truth
      c(selection_scores(coef(fit), truth)[1:2], drop(error %*% covariance %*% error))
    })
    c(Setting = row$name, Rule = label, setNames(with_errors(scores), c("Sensitivity", "Specificity", "Model error")))
  }, names(rules), rules)
})
print_table("em_lasso: where the default does badly", unlist(rows, recursive = FALSE))
