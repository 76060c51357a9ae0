# Builds the table and the formula that the solver sees: numeric columns made by R's own
# model.matrix, and the grouping variables. A `recipe` repeats the work on new data.

# The options that name a column. Folds given as labels become one.
column_roles <- function(options, data) {
  roles <- without_nulls(options[among(column_options, names(options))])
  if (is.character(options$folds) && length(options$folds) == 1) roles$folds <- options$folds
  for (role in names(roles)) {
    if (!is.character(roles[[role]]) || length(roles[[role]]) != 1) {
      refuse("'", role, "' must be the name of a column.")
    }
  }
  require_known(unlist(roles), data, emptyenv())
  roles
}

# The `columns` that the covariance's formulas and labels of folds bring, and the `roles` that name them.
option_columns <- function(options, data) {
  roles <- columns <- list()
  for (name in among(c("innovation", "autoregressive"), names(without_nulls(options)))) {
    side <- solver_side(options[[name]])
    roles[[name]] <- side$text
    further <- expression_columns(lapply(side$variables, as.symbol), data, emptyenv(), mark_role)
    columns[names(further)] <- further
  }
  if (length(options$folds) > 1) {
    columns[["(folds)"]] <- as_column(options$folds, "folds")
    roles$folds <- "(folds)"
  }
  list(roles = roles, columns = columns)
}

training_design <- function(formula, data, x, weights, subset, options) {
  parts <- split_formula(formula)
  if (is_survival(options)) parts <- split_strata(parts)
  if (nrow(data) == 0) refuse("The data has no rows.")
  sides <- side_formulas(options, parts$response)
  written <- c(all.vars(parts$formula), sides$variables)
  data <- spelled_as(data, c(written, unlist(those(options[column_options], is.character))))
  formula <- parts$formula
  env <- environment(parts$formula) <- resolve_workspace(apart_from(written, names(data)), environment(formula))
  bars <- those(parts$specials, is_random_term)
  smooths <- smooth_terms(parts)
  recipe <- list(
    smooths = lapply(smooths, `[[`, "variable"),
    env = env, roles = column_roles(options, data),
    offsets = lapply(those(parts$specials, function(term) is_call_to(term, "offset")), `[[`, 2),
    groups = random_groups(bars)
  )
  recipe[[if (is.null(options[["variance"]])) "zeros" else "variance"]] <- sides$variables
  recipe$strata <- parts[["strata"]]
  labelled <- unique(c(recipe$groups, recipe$strata))
  reserved <- variable_names(c(parts$response, recipe$offsets, labelled, recipe$smooths))
  reserved <- c(reserved, weights$variables, unlist(recipe$roles[c("id", "folds", "censored")]), sample_keys(x, data))
  dot <- setdiff(names(data), reserved)
  blocks <- random_blocks(bars, data, dot, env)
  fixed <- fixed_terms(parts, data, dot)
  recipe$plain <- fixed$plain
  all_terms <- c(list(fixed$terms), lapply(blocks, `[[`, "terms"))
  recipe$inputs <- input_types(data, c(written, unlist(lapply(all_terms, all.vars)), unlist(recipe$roles)))
  variables <- do.call(c, lapply(all_terms, term_variables))
  evaluated <- variable_names(c(variables, those(c(recipe$offsets, labelled, recipe$smooths), is.call)))
  refuse_unreadable(data, c(reserved, fixed$plain, variable_names(variables), recipe$roles$time))
  settled <- settle_labels(data, evaluated, symbol_names(variables))
  data <- settled$data
  recipe$types <- evaluated_types(data, evaluated)

  response <- response_columns(parts$response, data, env)
  columns <- c(plain_columns(fixed$plain, data), special_columns(recipe, labelled, data), response$columns)
  columns[["(weights)"]] <- weights$values
  columns[["(subset)"]] <- if (!is.null(subset)) as.double(subset)
  columns <- with_candidates(columns, x, data)
  require_known(side_variables(recipe), data, emptyenv())
  further <- option_columns(options, data)
  roles <- c(lapply(recipe$roles, mark_role), sides$text, further$roles)
  columns[names(further$columns)] <- further$columns
  if (response$label %in% c(fixed$plain, term_labels(fixed$terms))) {
    refuse("The response '", response$label, "' is also on the right side of the formula.")
  }

  frames <- lapply(all_terms, model_frame, data)
  for (frame in frames) refuse_free_text(frame, apart_from(names(data), written))
  codings <- code_frames(frames, columns)
  recipe$transforms <- learn_transforms(
    c(variables, recipe$offsets, labelled, recipe$smooths), data, env,
    setdiff(c(names(recipe$inputs), utils::head(fixed$plain, 20)), all.vars(parts$response))
  )
  recipe$codings <- lapply(codings, function(coded) with_transforms(coded$coding, recipe$transforms))
  matrices <- lapply(codings, `[[`, "matrix")
  recipe$random_columns <- random_names(matrices[-1], labelled)
  candidates <- order_candidates(fixed, codings[[1]], colnames(x))

  measured <- c(parts$response, recipe$offsets, recipe$smooths, lapply(weights$variables, as.symbol))
  sources <- source_columns(frames, measured, data, names(columns))
  coded <- c(
    coded_names(matrices[[1]]), unlist(recipe$random_columns), "(offset)", "(weights)", "(subset)",
    if (is.call(parts$response)) names(response$columns),
    mark_role(vapply(those(recipe$smooths, is.call), label, character(1)))
  )
  columns <- c(columns, matrix_columns(matrices, recipe$random_columns), sources)
  list(
    formula = formula, recipe = recipe, columns = structure(columns, sources = names(sources)),
    options = c(roles, padded_options(data), list(
      formula = solver_formula(response$text, fixed$terms, recipe, smooths, blocks),
      columns = candidates$columns, column_terms = candidates$terms,
      weights = if (!is.null(weights$values)) "(weights)", subset = if (!is.null(subset)) "(subset)",
      x = file_option(x), host_indicators = indicator_names(columns),
      host_coded = coded, host_sources = names(sources), host_written = written,
      host_ordered = response$ordered,
      host_text = if (is.symbol(parts$response) && is.character(data[[response$label]])) response$label,
      host_warnings = c(settled$warnings, unlist(lapply(codings, `[[`, "warnings")))
    ))
  )
}

prediction_columns <- function(recipe, data, x, random, by_stratum = FALSE) {
  codings <- if (random) recipe$codings else recipe$codings[1]
  data <- spelled_as(data, c(names(recipe$inputs), recipe$plain))
  # A variable of the workspace must not stand in for a column.
  needed <- lapply(c(lapply(codings, `[[`, "terms"), recipe$offsets, recipe$smooths), all.vars)
  require_known(intersect(unlist(needed), names(recipe$inputs)), data, emptyenv())
  data <- in_fitted_types(in_fitted_units(data, recipe$inputs), recipe$types)
  present <- setdiff(intersect(c(recipe$plain, recipe$x), names(data)), colnames(x))
  has_columns <- function(group) {
    columns <- intersect(all.vars(group), names(recipe$inputs))
    all((if (length(columns) > 0) columns else all.vars(group)) %in% names(data))
  }
  if (by_stratum) require_known(intersect(variable_names(recipe$strata), names(recipe$inputs)), data, emptyenv())
  groups <- unique(c(if (random) Filter(has_columns, recipe$groups), if (by_stratum) recipe$strata))
  variables <- do.call(c, lapply(codings, function(coding) term_variables(coding$terms)))
  refuse_unreadable(data, c(present, unlist(needed), variable_names(groups), unlist(recipe$roles)))
  require_portable(c(variables, recipe$offsets, recipe$smooths, groups), data, recipe)
  matrices <- Map(apply_coding, codings, list(data), compact = seq_along(codings) == 1)
  columns <- c(
    plain_columns(present, data), special_columns(recipe, groups, data),
    matrix_columns(matrices, recipe$random_columns)
  )
  with_candidates(columns, x, data)
}

# Main effects as written, then interactions, then x: the order of lm's coefficients.
order_candidates <- function(fixed, coded, further) {
  columns <- c(fixed$plain, coded_names(coded$matrix))
  rank <- match(c(fixed$plain, coded$labels), fixed$order)
  rank[c(rep(FALSE, length(fixed$plain)), coded$interaction)] <- NA
  sorted <- order(rank)
  all <- c(columns[sorted], further)
  if (anyDuplicated(all)) {
    refuse("Two columns of the design would both be named '", all[anyDuplicated(all)], "'. Rename one.")
  }
  terms <- c(c(fixed$plain, coded$terms)[sorted], further)
  list(columns = all, terms = if (!identical(terms, all)) terms)
}
