# Compares two builds over the seeded calls of compare/calls.R. Usage: Rscript compare.R <old R library> <new R library>
# A number differs if it moves by more than 1e-6 of its own size plus a typical size of its field.
calls <- new.env()
sys.source("benchmarks/compare/calls.R", calls)
tolerance <- 1e-6

# How the solver got there, and sentences, whose wording may change.
unchecked <- c("kkt", "iterations")
sentences <- c("notes", "warnings", "description", "inference_note", "title", "error")

# Each build runs in its own processes, because R loads one copy of a package.
results_of <- function(library) {
  cluster <- parallel::makePSOCKcluster(parallel::detectCores())
  on.exit(parallel::stopCluster(cluster))
  parallel::clusterCall(cluster, base::library, "mixedlasso", lib.loc = library, character.only = TRUE)
  parallel::clusterMap(cluster, calls$run_call, calls$calls, seq_along(calls$calls), .scheduling = "dynamic")
}

numeric_gap <- function(old, new) {
  finite <- is.finite(old)
  if (!identical(as.double(old[!finite]), as.double(new[!finite])) || !all(is.finite(new[finite]))) {
    return(Inf)
  }
  typical <- max(mean(abs(old[finite])), 1e-2)
  max(0, abs(new - old)[finite] / (abs(old[finite]) + typical))
}

gap <- function(old, new) {
  layout <- function(value) list(is.numeric(value), length(value), attributes(value))
  alike <- is.numeric(old) && identical(layout(old), layout(new))
  if (alike) numeric_gap(old, new) else if (identical(old, new)) 0 else Inf
}

# The gap in every field of the old result, by its path. The new one may have more fields.
gaps <- function(old, new, path = "") {
  if (!is.list(old) || !is.list(new)) {
    return(stats::setNames(gap(old, new), path))
  }
  if (is.null(names(old))) {
    longest <- max(length(old), length(new))
    old <- stats::setNames(old[seq_len(longest)], seq_len(longest))
    new <- stats::setNames(new[seq_len(longest)], seq_len(longest))
  }
  fields <- setdiff(names(old), unchecked)
  unlist(lapply(fields, function(field) gaps(old[[field]], new[[field]], paste0(path, "$", field))))
}

# Prints the fields that differ, and returns the largest gap of a number and whether a sentence changed.
report <- function(number, old, new) {
  found <- gaps(old, new)
  worded <- names(found) %in% paste0("$", sentences) & is.null(old$error) == is.null(new$error)
  differing <- sort(found[found > tolerance], decreasing = TRUE)
  if (length(differing) > 0) {
    cat(number, ": ", substr(deparse1(calls$calls[[number]]), 1, 200), "\n", sep = "")
    cat("   ", utils::head(sprintf("%s %.2g", names(differing), differing), 8), "\n")
  }
  c(gap = max(0, found[!worded]), reworded = any(found[worded] > 0), refused = !is.null(old$error))
}

results <- lapply(commandArgs(trailingOnly = TRUE), results_of)
outcomes <- mapply(report, seq_along(calls$calls), results[[1]], results[[2]])
agree <- outcomes["gap", ] <= tolerance
cat(sprintf(
  "%d calls: %d agree to %g, with gaps up to %.2g, and %d differ. %d changed a sentence. The old build refused %d.\n",
  length(agree), sum(agree), tolerance, max(outcomes["gap", agree]), sum(!agree), sum(outcomes["reworded", ]),
  sum(outcomes["refused", ])
))
quit(status = as.integer(!all(agree)))
