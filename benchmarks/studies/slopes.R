# joint_lasso beside glmmsel, with every column a candidate for a fixed effect and for an independent random slope.
# 100 subjects have 10 rows to fit, 10 on which glmmsel's lambda is chosen, and 10 on which predictions are scored.
slope_data <- function(columns, family, seed) {
  set.seed(seed)
  id <- rep(1:100, 30)
  x <- matrix(rnorm(3000 * columns), 3000, dimnames = list(NULL, paste0("x", seq_len(columns))))
  eta <- rowSums(x[, 1:5]) + rowSums(cbind(1, x[, 1:3]) * matrix(rnorm(400), 100)[id, ])
  y <- if (family == "gaussian") eta + rnorm(3000) else rbinom(3000, 1, plogis(eta))
  lapply(split(1:3000, rep(1:3, each = 1000)), function(rows) {
    list(id = id[rows], x = x[rows, ], y = y[rows], eta = eta[rows])
  })
}

slope_scores <- function(fixed, slopes, linear, test) {
  c(
    "Fixed found, of 5" = sum(fixed <= 5), "False fixed" = sum(fixed > 5),
    "Slopes found, of 3" = sum(slopes <= 3), "False slopes" = sum(slopes > 3),
    "Exactly right" = setequal(fixed, 1:5) && setequal(slopes, 1:3), "Error" = mean((linear - test$eta)^2)
  )
}

slope_methods <- list(joint_lasso = function(parts, family) {
  frame <- function(part) data.frame(id = part$id, y = part$y, part$x)
  fit <- joint_lasso(y ~ . + (1 + . || id), frame(parts[[1]]), family, threads = 1)
  linear <- predict(fit, frame(parts[[3]]), type = "link")
  slope_scores(which(coef(fit)[-1] != 0), which(fit$random_sd$id[-1] > 0), linear, parts[[3]])
})

if (requireNamespace("glmmsel", quietly = TRUE)) {
  slope_methods$glmmsel <- function(parts, family) {
    fit <- glmmsel::glmmsel(parts[[1]]$x, parts[[1]]$y, parts[[1]]$id, family, max.nnz = 10, warn = FALSE)
    linear <- lapply(parts, function(part) predict(fit, part$x, part$id))
    y <- parts[[2]]$y
    losses <- if (family == "gaussian") (y - linear[[2]])^2 else log1p(exp(linear[[2]])) - y * linear[[2]]
    best <- which.min(colSums(losses))
    slope_scores(which(fit$beta[, best] != 0), which(fit$gamma[, best] > 0), linear[[3]][, best], parts[[3]])
  }
} else {
  cat("glmmsel is not installed, so its rows are skipped.\n")
}

cases <- expand.grid(
  Method = names(slope_methods), Columns = c(30, 500), Family = c("gaussian", "binomial"), stringsAsFactors = FALSE
)
# glmmsel takes minutes for one binary path over 500 columns.
cases <- cases[!(cases$Method == "glmmsel" & cases$Columns == 500 & cases$Family == "binomial"), ]
rows <- lapply(split(cases, seq_len(nrow(cases))), function(case) {
  scores <- replicate_scores(20, function(seed) {
    slope_methods[[case$Method]](slope_data(case$Columns, case$Family, seed), case$Family)
  })
  c(unlist(case[3:1]), with_errors(scores, 2))
})
print_table("joint_lasso: many independent slopes, in 20 data sets", rows)
