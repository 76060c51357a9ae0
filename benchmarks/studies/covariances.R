# Relatedness: false terms with and without it, and held-out wheat lines. Penalized smooths: their bands' coverage.
source("benchmarks/related.R")

selectors <- list(
  "EBIC" = function(...) em_lasso(..., threads = 1),
  "cross-validation" = function(...) em_lasso(..., tune = "cv", threads = 1)
)
print_table("Terms kept among 2,000 markers of 500 related subjects, in 40 data sets", Map(function(name, select) {
  scores <- replicate_scores(40, function(seed) {
    study <- related_subjects(500, 2000, seed)
    counts <- function(fit) c(true = sum(coef(fit)[2:6] != 0), false = sum(coef(fit)[-(1:6)] != 0))
    c(
      "With relatedness:" = counts(select(y ~ (1 | id), study$data, x = study$x, relatedness = study$relatedness)),
      "Without:" = counts(select(y ~ 1, study$data, x = study$x))
    )
  })
  colnames(scores) <- sub(".", " ", colnames(scores), fixed = TRUE)
  c(Tuning = name, with_errors(scores, 2))
}, names(selectors), selectors))

wheat <- read.csv("../shared/data/wheat.csv")
pedigree <- as.matrix(read.csv("../shared/data/wheat-relatedness.csv", row.names = 1, check.names = FALSE))
markers <- as.matrix(wheat[-(1:2)])
genomic <- tcrossprod(`rownames<-`(scale(markers), wheat$line)) / ncol(markers)
set.seed(1)
fold <- sample(rep_len(1:10, nrow(wheat)))
errors <- replicate_scores(10, function(k) {
  held <- fold == k
  error <- function(predicted) mean((wheat$yield[held] - predicted)^2)
  ours <- function(select, matrix) {
    fit <- suppressWarnings(select(yield ~ . + (1 | line), wheat[!held, ], relatedness = matrix))
    error(predict(fit, wheat[held, ]))
  }
  set.seed(k)
  peer <- function(...) {
    error(predict(glmnet::cv.glmnet(markers[!held, ], wheat$yield[!held], ...), markers[held, ], "lambda.min"))
  }
  c(
    "The mean" = error(mean(wheat$yield[!held])), "cv.glmnet, lasso" = peer(), "cv.glmnet, ridge" = peer(alpha = 0),
    "Pedigree, EBIC" = ours(selectors[[1]], pedigree), "Pedigree, cross-validation" = ours(selectors[[2]], pedigree),
    "Markers' matrix, EBIC" = ours(selectors[[1]], genomic)
  )
})
print_table("Held-out squared error of wheat yields, in 10 folds", list(with_errors(errors)))

# ggmix scales lambda otherwise, so ours is read from the dense scores at each of its solutions.
if (requireNamespace("ggmix", quietly = TRUE)) {
  lines <- as.character(wheat$line)
  peer <- ggmix::ggmix(
    markers, wheat$yield, kinship = pedigree[lines, lines], nlambda = 12, lambda_min_ratio = 0.3, epsilon = 1e-12,
    thresh_glmnet = 1e-14, maxit = 1000
  )
  gaps <- replicate_scores(11, function(step) {
    k <- step + 1
    coefficients <- c(peer$b0[k], peer$beta[, k])
    covariance <- peer$sigma2[k] * (peer$eta[k] * pedigree[lines, lines] + (1 - peer$eta[k]) * diag(nrow(wheat)))
    scores <- crossprod(markers, solve(covariance, wheat$yield - cbind(1, markers) %*% coefficients)) / nrow(wheat)
    lambda <- max(abs(scores)) * exp(c(determinant(covariance)$modulus) / nrow(wheat))
    fit <- em_lasso(
      yield ~ . + (1 | line), wheat, relatedness = pedigree, lambda = lambda, standardize = FALSE, refit = FALSE,
      tol = 1e-9, threads = 1
    )
    share <- fit$random_cov$line[1] / (fit$random_cov$line[1] + fit$sigma2)
    c(
      "Most markers kept" = length(selected(fit)), "Gap in a coefficient" = max(abs(coef(fit) - coefficients)),
      "In the related share of the variance" = abs(share - peer$eta[[k]])
    )
  })
  print_table("The path beside ggmix's, at 11 lambdas", list(signif(apply(gaps, 2, max), 2)))
}

curves <- list(line = function(t) t, sine = function(t) sin(2 * pi * t), peak = function(t) 2 * exp(-60 * (t - 0.4)^2))
print_table("Penalized smooths in 200 data sets of 60 subjects", Map(function(name, curve) {
  scores <- replicate_scores(200, function(seed) {
    set.seed(seed)
    data <- data.frame(id = rep(1:60, sample(2:8, 60, TRUE)))
    data$t <- runif(nrow(data))
    data$y <- curve(data$t) + rnorm(60, sd = 0.7)[data$id] + rnorm(nrow(data), sd = 0.7)
    fit <- reml_em(y ~ s(t, penalized = TRUE) + (1 | id), data, threads = 1)
    band <- fit$smooth[[1]]
    c("Coverage of the band" = mean(band$lower <= curve(band$x) & curve(band$x) <= band$upper), edf = fit$edf[[1]])
  })
  c(Truth = name, with_errors(scores))
}, names(curves), curves))
