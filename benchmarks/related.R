# Simulated genotypes of subjects in families, for the benchmark and the study of relatedness.

# Five markers have an effect of `effect` standard deviations. The polygenic part has the variance 1, as has the error.
related_subjects <- function(subjects, markers, seed = 1, effect = 0.35, families = subjects / 20) {
  set.seed(seed)
  family <- sample(families, subjects, TRUE)
  genotypes <- function(count) {
    common <- rep(stats::runif(count, 0.1, 0.9), each = families)
    frequencies <- matrix(stats::rbeta(families * count, 4 * common, 4 * (1 - common)), families)
    matrix(as.double(stats::rbinom(subjects * count, 2, frequencies[family, ])), subjects)
  }
  x <- genotypes(markers)
  colnames(x) <- paste0("m", seq_len(markers))
  background <- `rownames<-`(scale(genotypes(3000)), seq_len(subjects)) / sqrt(3000)
  signal <- drop(scale(x[, 1:5]) %*% rep(effect, 5) + background %*% stats::rnorm(3000))
  data <- data.frame(id = seq_len(subjects), centre = sample(8, subjects, TRUE), y = signal + stats::rnorm(subjects))
  list(data = data, x = x, relatedness = tcrossprod(background))
}
