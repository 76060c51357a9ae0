# The spike and slab on data drawn from its own prior, where a right sampler's probabilities are frequencies.
source("bindings/r/tests/testthat/helper-slab.R")

calibration_row <- function(name, family) {
  scores <- as.data.frame(replicate_scores(500, function(seed) calibration_scores(seed, family, draws = 1000)))
  by_band <- split(scores, cut(scores$probability, c(0, 0.1, 0.3, 0.5, 0.9, 1), include.lowest = TRUE))
  shown <- function(band) {
    if (nrow(band) == 0) "none" else sprintf("%.3f / %.3f of %d", mean(band$probability), mean(band$real), nrow(band))
  }
  covered <- with_errors(cbind("90% intervals cover" = tapply(scores$covered, scores$seed, mean)))
  c(Response = name, vapply(by_band, shown, ""), covered)
}

print_table(
  "Mean inclusion probability / share of terms with an effect, in 500 data sets",
  Map(calibration_row, c("normal", "binary"), c("gaussian", "binomial"))
)
