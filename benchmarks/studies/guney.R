# Tables 1, 3 and 4 of Guney, Gokalp Yavuz and Arslan, with 100 data sets a cell. The paper's figures are
# its correct-fit percentages for the mean, the autoregression and the innovations.
settings <- utils::read.table(header = TRUE, text = "
  scenario subjects lasso       scad        bridge
  0        100      96/100/84   95/100/84   96/100/84
  0        200      100/100/99  99/100/99   99/100/99
  0        400      100/100/100 100/100/100 100/100/100
  1        100      92/93/68    89/94/70    88/96/68
  1        200      97/89/69    97/91/71    97/80/63
  1        400      100/93/100  100/94/100  100/98/100
  2        100      95/94/69    90/68/65    90/96/69
  2        200      99/93/75    97/93/75    98/93/75
  2        400      100/95/100  100/95/100  100/98/100
  3        100      97/100/83   93/100/89   93/100/89
  3        200      100/100/96  100/100/96  100/100/96
  3        400      100/100/100 100/100/100 100/100/100
  4        100      100/100/87  98/100/86   98/100/85
  4        200      100/100/98  100/100/98  100/100/99
  4        400      100/100/100 100/100/100 100/100/100
")

rows <- lapply(split(settings, seq_len(nrow(settings))), function(row) {
  correct <- function(...) {
    scores <- replicate_scores(100, function(seed) {
      fit <- suppressWarnings(robust_meancov(
        y ~ x1 + x2 + x3 + x4 + x5 + x6,
        simulate_data("guney", scenario = row$scenario, subjects = row$subjects, seed = seed),
        id = "id", time = "time", innovation = ~ w1 + w2 + w3 + w4, autoregressive = ~ poly(lag, 4, raw = TRUE),
        threads = 1, ...
      ))
      is <- function(part, kept) identical(unname(which(part[-1] != 0)), kept)
      c(is(coef(fit), c(1L, 3L)), is(fit$autoregressive, 1L), is(fit$innovation, 1:2), !fit$converged)
    })
    counts <- colSums(scores)
    paste0(paste(counts[1:3], collapse = "/"), if (counts[4] > 0) paste0(" *", counts[4]))
  }
  published <- vapply(c("lasso", "scad", "bridge"), function(penalty) {
    paste0(correct(penalty = penalty, tune = "bic", refit = FALSE), " (", row[[penalty]], ")")
  }, character(1))
  c(
    Scenario = row$scenario, Subjects = row$subjects, published,
    "Ours, default" = correct(), "Ours, trim" = correct(trim = TRUE)
  )
})
print_table("robust_meancov: correct fits in 100", rows)
