# The errors, relatives and smooths of bench.R. It uses that file's helpers.

covariance_benchmarks <- list(covariances = function(rows) {
  keeps_effects <- function(fit) all(true_terms(5) %in% selected(fit))
  time_peer <- function(row, label, package, fit) {
    data <- row$input()
    fixed <- reformulate(c(true_terms(50), "t"), "y")
    timing$peer(label, package, function() fit(fixed, data), time_row(row, keeps_effects, data), 1)
  }
  time_peer(rows$variance, "one lme fit", "nlme", function(fixed, data) {
    nlme::lme(fixed, data, ~ 1 | id, weights = nlme::varExp(form = ~t))
  })
  time_peer(rows$exchangeable, "one gls fit", "nlme", function(fixed, data) {
    nlme::gls(fixed, data, nlme::corCompSymm(form = ~ 1 | id))
  })
  time_peer(rows$arma, "one lme fit", "nlme", function(fixed, data) {
    nlme::lme(fixed, data, ~ 1 | id, nlme::corARMA(form = ~ t | id, p = 1, q = 1))
  })
  time_peer(rows$unstructured, "one gls fit", "nlme", function(fixed, data) {
    nlme::gls(fixed, data, nlme::corSymm(form = ~ t | id), nlme::varIdent(form = ~ 1 | t))
  })
  time_peer(rows$unstructured, "one mmrm fit", "mmrm", function(fixed, data) {
    mmrm::mmrm(update(fixed, ~ . + us(visit | id)), transform(data, visit = factor(t), id = factor(id)))
  })
  time_peer(rows$smooth, "one gamm4 fit", "gamm4", function(fixed, data) {
    gamm4::gamm4(update(fixed, ~ . + s(u, bs = "bs", k = 16)), ~ (1 | id), data = data)
  })
}, relatedness = function(rows) {
  study <- rows$wide$input()
  ours <- time_row(rows$wide, function(fit) all(paste0("m", 1:5) %in% selected(fit)), study)
  rotate <- function() crossprod(eigen(study$relatedness, symmetric = TRUE)$vectors, study$x)[1, ]
  timing$peer("eigen and rotation", "base", rotate, ours, 3)
  for (row in rows[c("small", "centres", "binary")]) time_row(row, function(fit) length(selected(fit)) > 0)
})
