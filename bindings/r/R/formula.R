# Takes an lme4-style formula apart. The fixed part is left as signed pieces for fixed_terms().
split_formula <- function(formula) {
  if (is.character(formula) && length(formula) == 1) {
    formula <- stats::as.formula(formula, env = globalenv())
  }
  if (!inherits(formula, "formula") || length(formula) != 3) {
    refuse("'formula' needs a response and a right side, as in y ~ x + (1 | id).")
  }
  c(list(formula = formula, response = formula[[2]]), split_sum(bracketed_bar(formula[[3]])))
}

is_bar <- function(expr) is_call_to(expr, c("|", "||"))

# A bar, or one inside the name of its covariance structure, as in diag(1 + x | id).
is_random_term <- function(expr) {
  is_bar(expr) || (is_call_to(expr, structures) && length(expr) > 1 && is_bar(unbracket(expr[[2]])))
}

# A bar that stands alone needs no brackets. In y ~ x + 1 | id it would take x too, which is seldom meant.
bracketed_bar <- function(side) {
  if (!is_bar(side)) {
    return(side)
  }
  effects <- signed_pieces(side[[2]])$pieces
  ambiguous <- (length(effects) > 1 && !is.numeric(effects[[1]])) || is_call_to(side[[3]], c("+", "-"))
  if (ambiguous || has_special(side[[2]])) refuse("A random effect needs brackets, as in (1 | id).")
  call("(", side)
}

is_call_to <- function(expr, names) {
  is.call(expr) && is.symbol(expr[[1]]) && any(as.character(expr[[1]]) == names)
}

unbracket <- function(expr) {
  while (is_call_to(expr, "(")) expr <- expr[[2]]
  expr
}

# A loop, not recursion, because a pasted formula may hold thousands of terms.
signed_pieces <- function(expr) {
  pieces <- list()
  added <- logical()
  while (is_call_to(expr, c("+", "-"))) {
    pieces[[length(pieces) + 1]] <- expr[[length(expr)]]
    added[length(added) + 1] <- is_call_to(expr, "+")
    expr <- if (length(expr) == 3) expr[[2]]
  }
  list(pieces = rev(c(pieces, expr)), added = rev(c(added, if (!is.null(expr)) TRUE)))
}

join_pieces <- function(pieces, added) {
  sum <- NULL
  for (i in seq_along(pieces)) {
    sign <- as.symbol(if (added[i]) "+" else "-")
    sum <- if (is.null(sum) && added[i]) pieces[[i]] else as.call(c(sign, sum, pieces[[i]]))
  }
  sum
}

special_calls <- c("|", "||", "offset", "s")
structures <- c("us", "diag", "cs", "ar1")

is_special <- function(expr) is_call_to(expr, special_calls) || is_random_term(expr)

has_special <- function(expr) {
  is_special(expr) ||
    (is_call_to(expr, c("+", "-", "*", ":", "/", "^", "(", "%in%")) &&
      any(special_calls %in% all.names(expr)) &&
      any(vapply(as.list(expr)[-1], has_special, logical(1))))
}

# Moves random terms, offsets and smooths out of a sum, and out of the sums inside it.
split_sum <- function(expr) {
  sum <- signed_pieces(expr)
  specials <- list()
  for (i in which(passes(sum$pieces, has_special))) {
    piece <- unbracket(sum$pieces[[i]])
    inner <- if (is_call_to(piece, c("+", "-"))) {
      split_sum(piece)
    } else if (is_special(piece)) {
      list(specials = list(if (is_call_to(piece, structures)) supported_structure(piece) else piece))
    } else {
      refuse("A random effect, an offset or s() can only be added, not used in ", deparse1(piece), ".")
    }
    specials <- if (sum$added[i]) union(specials, inner$specials) else setdiff(specials, inner$specials)
    sum$pieces[i] <- list(join_pieces(inner$pieces, inner$added))
  }
  kept <- !passes(sum$pieces, is.null)
  list(pieces = sum$pieces[kept], added = sum$added[kept], specials = specials)
}

# us() is the plain bar, and diag() stays around it.
supported_structure <- function(term) {
  name <- as.character(term[[1]])
  if (name %in% c("cs", "ar1")) {
    refuse(
      "The covariance structure ", name, "() is not supported. ",
      "Use us() or diag(), or for correlated errors the option 'correlation'."
    )
  }
  if (length(term) > 2 && !identical(as.list(term)[-(1:2)], list(hom = FALSE))) {
    refuse(name, "() gives each effect its own variance, so it takes only hom = FALSE.")
  }
  if (name == "us") unbracket(term[[2]]) else call("diag", unbracket(term[[2]]))
}

bar_of <- function(term) if (is_call_to(term, "diag")) term[[2]] else term

random_groups <- function(terms) {
  groups <- unique(do.call(c, lapply(terms, function(term) group_variables(bar_of(term)[[3]]))))
  if ("." %in% variable_names(groups)) refuse("The dot cannot name the groups of a random effect.")
  groups
}

# One entry per s() term: its variable, its knots if given, and whether it is penalized.
smooth_terms <- function(parts) {
  lapply(those(parts$specials, function(term) is_call_to(term, "s")), function(term) {
    arguments <- tryCatch(match.call(function(x, knots, penalized) NULL, term), error = function(error) {
      refuse("s() takes one variable, and then 'knots' and 'penalized', unlike ", label(term), ".")
    })
    knots <- eval(arguments$knots, environment(parts$formula))
    if (!is.null(knots) && !is.numeric(knots)) refuse("The knots of s() must be a count or their places.")
    penalized <- eval(arguments$penalized, environment(parts$formula))
    if (!is.null(penalized) && !isTRUE(penalized) && !isFALSE(penalized)) refuse("'penalized' must be TRUE or FALSE.")
    # R would match mgcv's k, which counts the basis, to 'knots'.
    if (isTRUE(penalized) && "k" %in% names(term)) refuse("s() takes 'knots', which is mgcv's 'k' less 4.")
    list(variable = arguments$x, knots = knots, penalized = isTRUE(penalized))
  })
}

# The variables of a grouping expression such as school/class.
group_variables <- function(expr) {
  if (!is_call_to(expr, c(":", "/", "(", "+", "*"))) {
    return(list(expr))
  }
  do.call(c, lapply(as.list(expr)[-1], group_variables))
}
