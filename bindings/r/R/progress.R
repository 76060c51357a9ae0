# A bar on the console: at once if asked for, and by default after two seconds of interactive use.
progress_bar <- function(progress) {
  if (!is.null(progress) && !isTRUE(progress) && !isFALSE(progress)) {
    refuse("'progress' must be TRUE, FALSE or NULL.")
  }
  due <- Sys.time() + if (isTRUE(progress)) 0 else 2
  bar <- NULL
  show <- function(fraction) {
    if (is.null(bar) && Sys.time() >= due) bar <<- utils::txtProgressBar(style = 3, file = stderr())
    if (!is.null(bar)) utils::setTxtProgressBar(bar, fraction)
  }
  wanted <- if (is.null(progress)) interactive() else progress
  list(show = if (wanted) show, close = function() if (!is.null(bar)) close(bar))
}
