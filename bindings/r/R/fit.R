reserved_options <- c("model", "columns", "column_terms", "resample", "task_share", "task_results")
column_options <- c("id", "time", "censored")

# Runs one model, and lays its result out as a plain list. `arguments` is the frame of the model's
# function. Those that are not about the design go to the solver, which checks them.
fit_model <- function(model, call, arguments, caller) {
  if (eval(quote(missing(data)), arguments)) {
    call$data <- formula_data(arguments)
    assign("data", eval(call$data, environment(get("formula", arguments))), arguments)
  }
  data <- as_data(get("data", arguments), "data")
  x <- as_candidates(get("x", arguments), data)
  name_bare_columns(arguments, data)
  refuse_foreign_errors(data, arguments)
  about_design <- c("formula", "data", "x", "weights", "subset", "na.action", "progress")
  options <- c(mget(apart_from(ls(arguments), about_design), arguments), eval(quote(list(...)), arguments))
  if (any(names(options) == "")) refuse("Name every argument after 'data'.")
  reserved <- names(options) %in% reserved_options | startsWith(as.character(names(options)), "host_")
  for (name in names(options)[reserved]) refuse("Unknown option '", name, "'.")
  # update() passes the weights of the old fit, with the columns that they came from.
  weights <- substitute(weights, arguments)
  weights <- if (inherits(weights, "resolved_weights")) unclass(weights) else resolve_weights(data, caller, arguments)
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
  fit$recipe <- c(design$recipe, list(x = candidate_names(x, design, fit$coefficients)))
  fit$settings <- list(
    options = without_nulls(options), weights = weights, subset = subset, on_missing = on_missing,
    trials = if (identical(fit[["family"]], "binomial")) response_trials(fit, data)
  )
  fit$origin <- record_origin(data, x, design, arguments, caller)
  raise_warnings(fit$warnings)
  structure(fit, class = c(model, "mixedlasso"))
}

solve_design <- function(model, design, rows, options, progress) {
  options[names(design$options)] <- NULL
  options <- with_solver_term_names(options, design)
  run_solver(design$columns, rows, c(model = model, design$options, options), progress)
}
