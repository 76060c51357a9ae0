skip_if_not_installed("glmmTMB")
skip_if_not_installed("geepack")

# Each pair of family and link once, taking the sizes and scales in turn. `make validate` runs them all.
settings <- sweep_settings(1)
pairs <- sum(lengths(sweep_links))
for (pair in seq_len(pairs)) {
  setting <- settings[pair + pairs * (pair %% 6), ]
  test_that(paste("no converged fit is worse than its peer:", toString(setting)), {
    runs <- sweep_setting(setting)
    expect_lt(max(runs$gap, na.rm = TRUE), sweep_tolerance)
    expect_true(all(runs$converged | runs$warned))
    expect_gt(mean(!is.na(runs$gap)), 0.3)
  })
}
