# Fits, with any folds or resamples spread over the workers of the current future plan. Each
# worker gets one share of the tasks, so the data travels to it once.
run_solver <- function(columns, rows, options, progress) {
  bar <- progress_bar(progress)
  on.exit(bar$close())
  run <- function(...) call_solver(columns, rows, c(options, list(...)), progress = bar$show)
  if (!isNamespaceLoaded("future") || inherits(future::plan(), "sequential")) {
    return(run())
  }
  counted <- run(task_share = integer())
  if (is.null(counted$report$n_tasks)) {
    return(counted)
  }
  shares <- min(counted$report$n_tasks, future::nbrOfWorkers())
  sent <- utils::modifyList(list(threads = 1), without_nulls(options))
  # future's limit guards against exporting a large object by accident, and the workers need this one.
  previous <- base::options(future.globals.maxSize = Inf)
  on.exit(base::options(previous), add = TRUE)
  futures <- lapply(seq_len(shares) - 1, function(share) {
    arguments <- list(columns, rows, c(sent, list(task_share = c(share, shares))))
    future::future(
      do.call(call_solver, arguments)$report$task_results,
      globals = list(call_solver = call_solver, arguments = arguments)
    )
  })
  run(task_results = unlist(future::value(futures)))
}
