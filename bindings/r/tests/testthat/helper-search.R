# Problems with interactions, and an exhaustive search of them. benchmarks/studies/search.R uses these too.

search_formulas <- list(
  ~ (a + b + g)^2 + c,
  ~ (a + b + g + h)^2,
  ~ a * b * g + c + I(c^2) + I(c^3),
  ~ t * h + t * a + I(t^2) + b * c + g
)

# Unbalanced subjects, correlated and uncentred covariates, and effects from none to strong. b and h are subject-level.
search_problem <- function(seed, family = "gaussian") {
  set.seed(seed)
  binary <- family == "binomial"
  subjects <- sample(if (binary) c(40, 80, 150) else c(12, 30, 80), 1)
  id <- rep(seq_len(subjects), sample(3:9, subjects, TRUE))
  rows <- length(id)
  a <- rnorm(rows)
  data <- data.frame(
    id, a, b = rnorm(subjects)[id], c = 0.6 * a + 0.8 * rnorm(rows), t = runif(rows, -1.7, 1.7),
    g = factor(sample(c("p", "q", "r"), rows, TRUE)), h = factor(sample(rep_len(c("u", "v"), subjects))[id])
  )
  fixed <- search_formulas[[1 + seed %% length(search_formulas)]]
  x <- model.matrix(fixed, data)
  sizes <- sample(c(0, 0, 0, 0.2, 0.4, 0.8), max(attr(x, "assign")), TRUE) * if (binary) 1.3 else 1
  linear <- drop(scale(x[, -1]) %*% (sizes[attr(x, "assign")[-1]] * sample(c(-1, 1), ncol(x) - 1, TRUE)))
  has_slope <- "t" %in% all.vars(fixed) && !binary
  linear <- linear + rnorm(subjects)[id] + has_slope * 0.5 * rnorm(subjects)[id] * data$t
  data$y <- if (binary) rbinom(rows, 1, plogis(linear)) else linear + rnorm(rows)
  data[c("a", "b", "c", "t")] <- Map(`+`, data[c("a", "b", "c", "t")], c(5, -20, 3, 2))
  list(
    data = data, family = family, terms = attr(terms(fixed), "term.labels"),
    random = if (has_slope) "(1 + t | id)" else "(1 | id)"
  )
}

# The same problem with other origins, units and reference levels.
recoded <- function(problem) {
  data <- problem$data
  data[c("a", "b", "c", "t")] <- list(data$a - 5, 3 * data$b + 160, 10 - data$c, data$t + 7)
  data[c("g", "h")] <- list(relevel(data$g, "r"), relevel(data$h, "v"))
  problem$data <- data
  problem
}

search_formula <- function(problem, terms = problem$terms) reformulate(c("1", terms, problem$random), "y")

fit_problem <- function(problem, terms = problem$terms, ...) {
  suppressWarnings(glmm_lasso(search_formula(problem, terms), problem$data, problem$family, threads = 1, ...))
}

# By the variables in the names, with I(x^k) written out as k of them.
is_hierarchical <- function(kept, terms) {
  variables <- function(term) {
    parts <- strsplit(term, ":")[[1]]
    powers <- ifelse(startsWith(parts, "I("), gsub("\\D", "", parts), "1")
    make.unique(rep(gsub("I\\(|\\^\\d\\)", "", parts), as.integer(powers)))
  }
  all <- lapply(terms, variables)
  margins <- function(term) terms[vapply(all, function(lower) all(lower %in% variables(term)), logical(1))]
  all(unlist(lapply(kept, margins)) %in% kept)
}

hierarchical_sets <- function(terms) {
  every <- lapply(seq_len(2^length(terms)) - 1, function(bits) terms[bitwAnd(bits, 2^(seq_along(terms) - 1)) > 0])
  Filter(function(kept) is_hierarchical(kept, terms), every)
}

# `fit` gives the unpenalized fit of some terms.
ebic_of_sets <- function(problem, sets, fit) {
  count <- length(problem$terms)
  vapply(sets, function(kept) BIC(fit(kept)) + 2 * lchoose(count, min(length(kept), count %/% 2)), numeric(1))
}
