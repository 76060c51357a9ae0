# Timing and memory for bench.R.

# The median of several runs, after one that is not counted. A slow call runs once.
measure <- function(run, budget = 3) {
  timed <- function() {
    gc()
    start <- Sys.time()
    value <- run()
    list(seconds = as.numeric(Sys.time() - start, units = "secs"), value = value)
  }
  first <- timed()
  if (first$seconds > budget) {
    return(first)
  }
  repeats <- min(15, max(3, floor(budget / first$seconds)))
  list(seconds = median(replicate(repeats, timed()$seconds)), value = first$value)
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

# Times one of our calls on one thread and on two, checks its answer, and returns the second time.
ours <- function(label, run, check) {
  one <- measure(function() run(threads = 1))
  two <- measure(function() run(threads = 2))
  stopifnot(identical(coef(one$value), coef(two$value)), two$value$converged, check(two$value))
  cat(sprintf(
    "  %-34s %8.4f s on 2 threads, %.4f s on 1; %d lambdas; adds %.0f MB\n",
    label, two$seconds, one$seconds, NROW(two$value$path), added_megabytes(function() run(threads = 2))
  ))
  two$seconds
}

# `target` is the largest acceptable ratio of our time to the peer's. `scale` extends a short run.
peer <- function(label, package, run, our_time, target = NA, check = function(fit) TRUE, scale = 1) {
  if (!requireNamespace(package, quietly = TRUE)) {
    return(cat(sprintf("  %-34s skipped: %s is not installed\n", label, package)))
  }
  theirs <- measure(run)
  stopifnot(check(theirs$value))
  lambdas <- if (inherits(theirs$value, "glmnet")) sprintf("; %d lambdas", length(theirs$value$lambda)) else ""
  report_ratio(label, theirs$seconds * scale, our_time, target, lambdas)
}

report_ratio <- function(label, seconds, our_time, target, extra = "") {
  ratio <- our_time / seconds
  verdict <- if (is.na(target)) "" else sprintf(" (target %.3g: %s)", target, if (ratio <= target) "met" else "MISSED")
  cat(sprintf("  %-34s %8.4f s; ratio %.3g%s%s\n", label, seconds, ratio, verdict, extra))
}
