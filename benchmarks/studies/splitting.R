# The family-wise error of split_inference. Fourteen columns vary by visit, and x1, x5 and x9 have effects. Six
# are constant within subjects, and have none. Neighbouring columns of each kind have a correlation of 0.7.
clustered <- function(seed, subjects, effect, respond) {
  set.seed(seed)
  id <- rep(seq_len(subjects), each = 6)
  correlated <- function(rows, columns) matrix(rnorm(rows * columns), rows) %*% chol(toeplitz(0.7^(1:columns - 1)))
  x <- cbind(correlated(length(id), 14), correlated(subjects, 6)[id, ])
  colnames(x) <- paste0("x", 1:20)
  data.frame(id, x, y = respond(effect * (x[, 1] - x[, 5] + x[, 9]) + rnorm(subjects)[id]))
}
effects <- c("x1", "x5", "x9")

settings <- list(
  normal = list(subjects = 60, effect = 0.5, family = gaussian, respond = function(mean) rnorm(length(mean), mean)),
  binary = list(subjects = 120, effect = 0.9, family = binomial, respond = function(odds) {
    rbinom(length(odds), 1, plogis(odds))
  })
)

rows <- Map(function(name, own) {
  scores <- replicate_scores(500, function(seed) {
    data <- clustered(seed, own$subjects, own$effect, own$respond)
    fit <- glmm_lasso(y ~ . + (1 | id), data, own$family, n_lambda = 20, lambda_min_ratio = 0.02, threads = 1)
    table <- suppressWarnings(split_inference(fit, data, resamples = 20))$table
    truth <- c(x1 = own$effect, x5 = -own$effect, x9 = own$effect)[table$term]
    truth[is.na(truth)] <- 0
    naive <- function(fit) setdiff(names(which(abs(fit$coef_table[, 3]) > qnorm(0.975))), "(Intercept)")
    errs <- function(found) length(setdiff(found, effects)) > 0
    found <- table$term[table$p_value <= 0.05]
    liberal <- glmm_lasso(
      y ~ . + (1 | id), data, own$family,
      n_lambda = 20, lambda_min_ratio = 0.02, tune = "aic", threads = 1
    )
    c(
      Error = errs(found), Power = mean(effects %in% found), Coverage = all(table$lower < truth & truth < table$upper),
      "Naive error, EBIC" = errs(naive(fit)), "Naive power, EBIC" = mean(effects %in% naive(fit)),
      "Naive error, AIC" = errs(naive(liberal))
    )
  })
  c(Response = name, Size = paste(own$subjects, "x 6"), with_errors(scores))
}, names(settings), settings)
print_table("split_inference: family-wise error at 0.05", rows)
