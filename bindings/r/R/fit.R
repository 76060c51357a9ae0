reserved_options <- c("model", "columns", "column_terms", "resample", "task_share", "task_results")

# Runs one model, and lays its result out as a plain list. `arguments` is the frame of the model's
# function. Those that are not about the design go to the solver, which checks them.
fit_model <- function(model, call, arguments, caller) {
  data <- as_data(get("data", arguments), "data")
  x <- as_candidates(get("x", arguments), data)
  own <- c("formula", "data", "x", "weights", "subset", "na.action", "progress")
  options <- c(mget(setdiff(ls(arguments), own), arguments), eval(quote(list(...)), arguments))
  if (any(names(options) == "")) refuse("Name every argument after 'data'.")
  for (name in intersect(names(options), reserved_options)) refuse("Unknown option '", name, "'.")
  weights <- resolve_weights(data, caller, arguments)
  subset <- resolve_subset(data_argument("subset", data, caller, arguments), data)
  on_missing <- resolve_na_action(get("na.action", arguments))
  options <- plain_options(options)
  design <- training_design(get("formula", arguments), data, x, weights, subset, options)
  if (is.character(get("data", arguments))) require_one_spelling(get("data", arguments), data, design$recipe)
  if (on_missing == "fail") refuse_missing(design$columns, subset)
  outcome <- solve_design(model, design, nrow(data), options, get("progress", arguments))

  fit <- c(
    list(call = call, formula = design$formula),
    read_estimates(outcome$report, outcome$arrays),
    read_random(outcome$report$random, outcome$arrays),
    read_path(outcome$arrays, unlist(outcome$report$coef_names))
  )
  fit <- utils::modifyList(fit, read_extras(outcome$report, outcome$arrays))
  fit$n_rows <- nrow(data)
  fit$rows <- as.integer(outcome$arrays$rows) + 1L
  fit$row_names <- attr(data, "row.names")[fit$rows]
  fit$na.action <- left_out(data, subset, fit$rows, on_missing)
  fit$recipe <- c(design$recipe, list(x = colnames(x)))
  fit$settings <- list(options = Filter(Negate(is.null), options), weights = weights, subset = subset)
  raise_warnings(fit$warnings)
  structure(fit, class = c(model, "mixedlasso"))
}

solve_design <- function(model, design, rows, options, progress) {
  options[names(design$options)] <- NULL
  run_solver(design$columns, rows, c(model = model, design$options, options), progress)
}

raise_warnings <- function(messages) {
  for (message in messages) warning(warningCondition(message, class = "mixedlasso_warning"))
}

# Replaces R's own objects among the options with the names and numbers that they stand for.
plain_options <- function(options) {
  if (inherits(options$unpenalized, "formula")) options$unpenalized <- term_labels(stats::terms(options$unpenalized))
  if (inherits(options$start, "mixedlasso")) options$start <- stats::coef(options$start)
  if (is.function(options$family)) options$family <- options$family()
  if (inherits(options$family, "family")) {
    if (is.null(options$link)) options$link <- options$family$link
    options$family <- options$family$family
  }
  options
}
