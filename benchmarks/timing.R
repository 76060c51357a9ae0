# Timing and memory for bench.R and against.R.

# Each ratio that has a target, over that target, for the chart.
shares_of_target <- new.env()

timed <- function(run) {
  gc()
  start <- Sys.time()
  value <- run()
  list(seconds = as.numeric(Sys.time() - start, units = "secs"), value = value)
}

# The median of 3 to 15 runs, after one that is not counted. A call that takes longer than `patience` runs once.
measure <- function(run, patience = Inf) {
  first <- timed(run)
  if (first$seconds > patience) {
    return(first)
  }
  repeats <- min(15, max(3, floor(3 / first$seconds)))
  list(seconds = median(replicate(repeats, timed(run)$seconds)), value = first$value)
}

resident_megabytes <- function(field) {
  line <- grep(field, readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("[^0-9]", "", line)) / 1024
}

# Measured in a forked child, whose fresh runtime holds no memory from earlier fits. Linux only.
added_megabytes <- function(run) {
  parallel::mccollect(parallel::mcparallel({
    gc()
    writeLines("5", "/proc/self/clear_refs")
    before <- resident_megabytes("VmRSS")
    run()
    resident_megabytes("VmHWM") - before
  }))[[1]]
}

# Which of the libraries for the processor's instruction sets was loaded. Linux only.
solver_build <- function() {
  mixedlasso::simulate_data("oliveira", columns = 1, effects = 1)
  mapped <- readLines("/proc/self/maps")
  unique(regmatches(mapped, regexpr("(?<=libmixedlasso_)[a-z0-9]+", mapped, perl = TRUE)))
}

verdict <- function(value, target) {
  if (is.na(target)) "" else sprintf(" (target %.3g: %s)", target, if (value <= target) "met" else "MISSED")
}

# Times one of our calls on one thread and on two, and checks its answer. Returns its label and the second time.
ours <- function(label, run, check) {
  one <- measure(function() run(threads = 1), patience = 10)
  two <- measure(function() run(threads = 2), patience = 10)
  fit <- two$value
  stopifnot(identical(coef(one$value), coef(fit)), fit$converged, check(fit))
  added <- added_megabytes(function() run(threads = 2))
  cat(sprintf(
    "  %-36s %8.4f s on 2 threads, %.4f s on 1; %d lambdas; adds %.0f MB%s\n",
    label, two$seconds, one$seconds, NROW(fit$path), added,
    verdict(added, round(100 + 1.5 * 8 * nobs(fit) * length(coef(fit)) / 2^20))
  ))
  list(label = label, seconds = two$seconds, run = function() run(threads = 2))
}

# The machine's speed drifts over seconds, so a quick peer and our call are timed in turn. Gives both medians.
by_turns <- function(our_run, their_run) {
  apply(replicate(25, c(ours = timed(our_run)$seconds, theirs = timed(their_run)$seconds)), 1, median)
}

skip <- function(label, reason) cat(sprintf("  %-36s skipped: %s\n", label, reason))

# `target` is the largest acceptable ratio of our time to the peer's. `scale` extends a short run.
peer <- function(label, package, run, our_row, target = NA, check = function(fit) TRUE, scale = 1) {
  force(our_row)
  if (!requireNamespace(package, quietly = TRUE)) {
    return(skip(label, paste(package, "is not installed")))
  }
  utils::capture.output(theirs <- suppressMessages(measure(run, patience = 10)))
  stopifnot(check(theirs$value))
  extra <- if (inherits(theirs$value, "glmnet")) sprintf("; %d lambdas", length(theirs$value$lambda)) else ""
  if (theirs$seconds < 1) {
    utils::capture.output(both <- suppressMessages(by_turns(our_row$run, run)))
    theirs$seconds <- both[["theirs"]]
    our_row$seconds <- both[["ours"]]
    extra <- sprintf("%s; ours %.4f s, by turns", extra, our_row$seconds)
  }
  report_ratio(label, theirs$seconds * scale, our_row, target, extra)
}

report_ratio <- function(label, seconds, our_row, target = NA, extra = "") {
  ratio <- our_row$seconds / seconds
  if (!is.na(target)) shares_of_target[[paste(our_row$label, "/", label)]] <- ratio / target
  cat(sprintf("    %-34s %8.4f s; ratio %.3g%s%s\n", label, seconds, ratio, verdict(ratio, target), extra))
  invisible(seconds)
}

# In a new process. The first call starts the solver. `loaded` is what the user's session holds already.
load_once <- function(loaded) {
  script <- sprintf(
    "for (name in %s) loadNamespace(name); start <- Sys.time(); library(mixedlasso);
     invisible(simulate_data('oliveira', columns = 1, effects = 1)); cat(Sys.time() - start)",
    deparse1(loaded)
  )
  as.numeric(system2("Rscript", c("-e", shQuote(gsub("\n", "", script))), stdout = TRUE))
}

load_seconds <- function(loaded) median(replicate(9, load_once(loaded)))
