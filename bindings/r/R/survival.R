# Survival times and strata. They are read as the survival package writes them, but do not need it.

# `synonyms` holds our names for a type, under coxph's.
as_own_type <- function(fit, type, synonyms) {
  if (is_survival(fit) && isTRUE(type %in% names(synonyms))) synonyms[[type]] else type
}

is_survival_call <- function(expr, names) {
  if (is.call(expr) && is_call_to(expr[[1]], "::") && expr[[1]][[2]] == "survival") expr[[1]] <- expr[[1]][[3]]
  is_call_to(expr, names)
}

# The columns of a plain call to Surv(), or NULL. Surv() itself would turn a wrong status or interval into NA.
survival_arguments <- function(expr, data, env) {
  if (!is_survival_call(expr, "Surv") || !length(expr) %in% 3:4 || !all(names(expr) %in% c("", survival_names))) {
    return(NULL)
  }
  arguments <- unname(as.list(match.call(function(time, time2, event) NULL, expr))[-1])
  expression_columns(arguments, data, env, mark_role)
}

survival_names <- c("time", "time2", "event")

survival_columns <- function(times) {
  if (!attr(times, "type") %in% c("right", "counting")) {
    refuse(
      "The family 'cox' takes one kind of event with censoring on the right, not the type '", attr(times, "type"),
      "' of Surv(). For a normal response with limits of detection, see 'censored'."
    )
  }
  times <- unclass(times)
  stats::setNames(lapply(colnames(times), function(name) as.double(times[, name])), mark_role(colnames(times)))
}

# Takes the strata() out of the pieces of a formula, and lists their variables in `strata`.
split_strata <- function(parts) {
  is_stratum <- passes(parts$pieces, function(piece) is_survival_call(piece, "strata"))
  for (i in which(is_stratum)) {
    variables <- as.list(parts$pieces[[i]])[-1]
    if (length(variables) == 0 || !is.null(names(variables))) refuse("strata() takes variables, and nothing else.")
    parts$strata <- if (parts$added[i]) union(parts$strata, variables) else setdiff(parts$strata, variables)
  }
  parts$pieces <- parts$pieces[!is_stratum]
  parts$added <- parts$added[!is_stratum]
  for (piece in those(parts$pieces, is.call)) refuse_survival_terms(piece)
  parts
}

# R would take each of these for an ordinary variable.
refuse_survival_terms <- function(expr) {
  if (is_survival_call(expr, "strata")) {
    refuse("strata() can only be added. For an effect in each stratum, write strata(g) + x:factor(g).")
  }
  if (is_survival_call(expr, c("cluster", "frailty", "frailty.gaussian", "frailty.gamma", "frailty.t"))) {
    refuse(deparse1(expr), " is not supported. For a normal frailty, write (1 | id).")
  }
  if (is_survival_call(expr, c("tt", "pspline", "ridge"))) {
    refuse(deparse1(expr), " is not supported. See s(), 'penalty', and for effects that vary with time survSplit().")
  }
  for (inner in those(as.list(expr)[-1], is.call)) refuse_survival_terms(inner)
}

# An object of the survival package's class.
as_survival_times <- function(start, stop, status) {
  times <- if (is.null(start)) cbind(time = stop, status) else cbind(start, stop, status)
  structure(times, type = if (is.null(start)) "right" else "counting", class = "Surv")
}

# A formula may call Surv() without attaching its package, but R's own model frames must find it.
with_surv <- function(env) {
  if (exists("Surv", env) || !requireNamespace("survival", quietly = TRUE)) {
    return(env)
  }
  list2env(list(Surv = survival::Surv), parent = env)
}

# Dates and durations count in days, as the fit's did.
curve_times <- function(fit, times) {
  if (is_time(times) && !any(passes(fit$recipe$inputs[all.vars(fit$formula[[2]])], is_time))) {
    refuse("'times' must be numbers, since the fit's times were numbers.")
  }
  in_days(times)
}
