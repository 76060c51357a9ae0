# The errors, relatives and smooths of bench.R. It uses that file's helpers.

covariance_benchmarks <- list(covariances = function(rows) {
  data <- calls$trial_data()
  fixed <- reformulate(c(true_terms(50), "t"), "y")
  ours <- list()

  # A slow peer runs once for both of our models.
  time_peer <- function(structure, label, package, run) {
    seconds <- NULL
    for (name in paste0(structure, c(".reml", ".ml"))) {
      if (is.null(ours[[name]])) ours[[name]] <<- time_row(rows[[name]], keeps_effects, data)
      if (isTRUE(seconds > 1)) {
        timing$report_ratio(label, seconds, ours[[name]], 1)
      } else {
        seconds <- timing$peer(label, package, run, ours[[name]], 1)
      }
    }
  }
  time_peer("variance", "one lme fit", "nlme", function() {
    nlme::lme(fixed, data, ~ 1 | id, weights = nlme::varExp(form = ~t))
  })
  time_peer("exchangeable", "one gls fit", "nlme", function() {
    nlme::gls(fixed, data, nlme::corCompSymm(form = ~ 1 | id))
  })
  time_peer("arma", "one lme fit", "nlme", function() {
    nlme::lme(fixed, data, ~ 1 | id, nlme::corARMA(form = ~ t | id, p = 1, q = 1))
  })
  time_peer("unstructured", "one gls fit", "nlme", function() {
    nlme::gls(fixed, data, nlme::corSymm(form = ~ t | id), nlme::varIdent(form = ~ 1 | t))
  })
  time_peer("unstructured", "one mmrm fit", "mmrm", function() {
    mmrm::mmrm(update(fixed, ~ . + us(visit | id)), transform(data, visit = factor(t), id = factor(id)))
  })
  time_peer("smooth", "one gamm4 fit", "gamm4", function() {
    gamm4::gamm4(update(fixed, ~ . + s(u, bs = "bs", k = 16)), ~ (1 | id), data = data)
  })
}, relatedness = function(rows) {
  study <- rows$wide$input()
  ours <- time_row(rows$wide, function(fit) all(paste0("m", 1:5) %in% selected(fit)), study)
  rotate <- function() crossprod(eigen(study$relatedness, symmetric = TRUE)$vectors, study$x)[1, ]
  timing$peer("eigen and rotation", "base", rotate, ours, 3)
  for (row in rows[c("small", "centres", "binary")]) time_row(row, function(fit) length(selected(fit)) > 0)
})
