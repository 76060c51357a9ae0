# Times our rows of bench.R in two builds, and fails if the later one is over 10% slower in any.
# Usage: Rscript against.R <earlier R library> <later R library> [workload ...]
# Each build lives in an R process of its own. They take turns, so that a drift in the machine's speed meets both.
calls <- new.env()
sys.source("benchmarks/rows.R", calls)

limit <- 1.1
# A row is repeated for `usual_seconds`. While its verdict is in doubt it goes on, up to `most_seconds`.
usual_seconds <- 3
most_seconds <- 20
# What all rows together may spend on their doubts, which bounds the whole run.
spare <- new.env()
spare$seconds <- 100

now <- function() proc.time()[["elapsed"]]

# Runs in a build's process, and leaves the row's two measures there.
prepare <- function(library, workload, name) {
  # The variable is for the processes that time the loading.
  Sys.setenv(R_LIBS = paste(c(library, .libPaths()), collapse = .Platform$path.sep))
  library("mixedlasso", lib.loc = library, character.only = TRUE)
  timing <- new.env()
  sys.source("benchmarks/timing.R", timing)
  calls <- new.env()
  sys.source("benchmarks/rows.R", calls)
  row <- calls$workloads[[workload]][[name]]
  measures <- if (is.null(row$fit)) {
    list(seconds = function(threads) timing$load_once(row$loaded))
  } else {
    data <- row$input()
    list(
      seconds = function(threads) timing$timed(function() row$fit(data, threads))$seconds,
      megabytes = function(threads) timing$added_megabytes(function() row$fit(data, threads))
    )
  }
  list2env(measures, globalenv())
  NULL
}

ask <- function(builds, measure, threads) unlist(parallel::clusterCall(builds, measure, threads))

# The two builds' seconds. They change places in each round, since the second may find the machine warmer.
time_round <- function(builds, threads, round) {
  turns <- if (round %% 2 == 0) 1:2 else 2:1
  vapply(turns, function(build) ask(builds[build], "seconds", threads), numeric(1))[turns]
}

# Other work only ever adds time, so the faster runs say most. With a few runs this is their minimum.
typical <- function(seconds) mean(sort(seconds)[seq_len(ceiling(length(seconds) / 4))])
ratio_of <- function(times) typical(times[, 2]) / typical(times[, 1])

# The standard error of the ratio, by resampling the rounds.
ratio_error <- function(times) {
  stats::sd(replicate(200, ratio_of(times[sample(nrow(times), replace = TRUE), , drop = FALSE])))
}

in_doubt <- function(times) {
  # A few rounds say little about their own spread.
  if (nrow(times) < 5) {
    return(ratio_of(times) > limit)
  }
  error <- ratio_error(times)
  error > 0.01 && abs(ratio_of(times) - limit) < 2.5 * error
}

# A matrix with a row for each round. A first round that is short is a warm-up, and is not counted.
time_rounds <- function(builds, threads) {
  start <- now()
  first <- time_round(builds, threads, 0)
  times <- matrix(if (sum(first) > usual_seconds) first else numeric(), ncol = 2)
  another <- function() rbind(times, time_round(builds, threads, nrow(times)))
  while (nrow(times) < 2 || now() - start < usual_seconds) times <- another()
  usual_end <- now()
  while (now() - usual_end < min(most_seconds, spare$seconds) && in_doubt(times)) times <- another()
  spare$seconds <- spare$seconds - (now() - usual_end)
  times
}

# Runs in a build's process. A row may be of a model that the earlier build lacks.
refuses <- function() inherits(tryCatch(get("seconds")(2), mixedlasso_error = identity), "mixedlasso_error")

# Prints a line for each thread count, and returns the largest ratio.
compare_row <- function(libraries, workload, name) {
  builds <- parallel::makePSOCKcluster(2)
  on.exit(parallel::stopCluster(builds))
  parallel::clusterApply(builds, libraries, prepare, workload, name)
  row <- calls$workloads[[workload]][[name]]
  is_fit <- !is.null(row$fit)
  if (parallel::clusterCall(builds[1], refuses)[[1]]) {
    cat(sprintf("  %-36s skipped: the earlier build refuses it\n", row$label))
    return(NULL)
  }
  ratios <- vapply(if (is_fit) 2:1 else 1, function(threads) {
    times <- time_rounds(builds, threads)
    ratio <- ratio_of(times)
    added <- if (threads == 2) ask(builds, "megabytes", threads)
    cat(sprintf(
      "  %-36s %7s %9.4f %9.4f %6.3f %6.3f %6d%s%s\n",
      row$label, if (is_fit) threads else "", typical(times[, 1]), typical(times[, 2]), ratio, ratio_error(times),
      nrow(times), paste(sprintf(" %10.0f", added), collapse = ""), if (ratio > limit) "  SLOWER" else ""
    ))
    ratio
  }, numeric(1))
  stats::setNames(max(ratios), row$label)
}

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) < 2) stop("Usage: Rscript against.R <earlier R library> <later R library> [workload ...]")
libraries <- normalizePath(arguments[1:2], mustWork = TRUE)
workloads <- calls$chosen(arguments[-(1:2)])
cat(sprintf(
  "  %-36s %7s %9s %9s %6s %6s %6s %10s %10s\n",
  "", "threads", "earlier s", "later s", "ratio", "error", "rounds", "earlier MB", "later MB"
))
ratios <- unlist(lapply(workloads, function(workload) {
  cat(workload, "\n", sep = "")
  lapply(names(calls$workloads[[workload]]), function(name) compare_row(libraries, workload, name))
}))
if (any(ratios > limit)) {
  slower <- paste(names(ratios)[ratios > limit], collapse = "; ")
  cat("Over ", limit, " times the earlier time: ", slower, "\n", sep = "")
  quit(status = 1)
}
cat("No row takes over", limit, "times the earlier time.\n")
