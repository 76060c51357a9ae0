# The spike and slab beside cross-validation on real data, predicting subjects that neither has seen.
shared_data <- function(name) read.csv(file.path("../shared/data", paste0(name, ".csv")))

# The taxa are centred log ratios of their counts plus a half.
ecam_months <- function() {
  ecam <- shared_data("ecam")
  logs <- log(ecam[grep("^X", names(ecam))] + 0.5)
  data.frame(id = ecam$studyid, y = ecam$month, logs - rowMeans(logs))
}

heldout_data <- list(
  riboflavin = transform(shared_data("riboflavin"), id = strain, strain = NULL),
  yeast = shared_data("yeast"),
  "ecam, month" = ecam_months()
)

heldout_fits <- list(
  "Intercept only" = function(data) em_lasso(y ~ 1 + (1 | id), data, lambda = 0),
  EBIC = function(data) em_lasso(y ~ . + (1 | id), data, threads = 1),
  "Cross-validation" = function(data) em_lasso(y ~ . + (1 | id), data, tune = "cv", threads = 1),
  "Spike and slab" = function(data) bayes_select(y ~ . + (1 | id), data, threads = 1)
)

# Each row's squared error under each method, in one split of the subjects into 10 folds.
heldout_errors <- function(seed, data) {
  set.seed(seed)
  subject <- match(data$id, unique(data$id))
  fold <- sample(rep_len(1:10, max(subject)))[subject]
  vapply(heldout_fits, function(fit) {
    predictions <- lapply(1:10, function(k) predict(suppressWarnings(fit(data[fold != k, ])), data[fold == k, ]))
    (data$y - unsplit(lapply(predictions, unname), fold))^2
  }, numeric(nrow(data)))
}

# The splits share their subjects, so the error of a difference comes from the subjects.
heldout_row <- function(name, data, splits = 3) {
  errors <- replicate_scores(splits, function(seed) heldout_errors(seed, data))
  subject <- rep(data$id, splits)
  gaps <- errors[, "Spike and slab"] - errors[, "Cross-validation"]
  error <- sqrt(sum(rowsum(gaps - mean(gaps), subject)^2)) / length(gaps)
  c(
    Data = name, formatC(colMeans(errors), digits = 4, format = "fg", flag = "#"),
    "Less cross-validation" = sprintf("%.4f (%.4f)", mean(gaps), error)
  )
}

print_table("Mean squared error on held-out subjects", Map(heldout_row, names(heldout_data), heldout_data))
