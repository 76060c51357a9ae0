# Runs `code` on a null device. Gives the limits of the last panel, and the drawing calls.
record_plot <- function(code, width = 7, height = 7) {
  grDevices::pdf(NULL, width, height)
  on.exit(grDevices::dev.off())
  grDevices::dev.control("enable")
  force(code)
  calls <- lapply(grDevices::recordPlot()[[1]], function(entry) as.list(entry[[2]]))
  names(calls) <- vapply(calls, function(call) if (is.list(call[[1]])) call[[1]]$name else "", "")
  c(graphics::par("usr", "xlog"), list(calls = lapply(calls, `[`, -1)))
}

# The arguments of each call of one of R's drawing primitives.
calls_of <- function(drawing, primitive) unname(drawing$calls[names(drawing$calls) == paste0("C_", primitive)])

# All labels and captions, as one string.
words_of <- function(drawing) {
  parts <- c(
    lapply(calls_of(drawing, "mtext"), `[[`, 1), lapply(calls_of(drawing, "text"), `[[`, 2),
    lapply(calls_of(drawing, "title"), `[`, 1:4)
  )
  gsub("\n", " ", paste(unlist(parts), collapse = " "))
}

# The labels of the rows of the last chart, top first.
row_labels <- function(drawing) rev(Filter(function(call) call[[2]] == 2, calls_of(drawing, "mtext")))[[1]][[1]]

last_points <- function(drawing) rev(calls_of(drawing, "plotXY"))[[1]][[1]]

# The left and right ends of the last bars.
last_bars <- function(drawing) do.call(cbind, unname(rev(calls_of(drawing, "segments"))[[1]][c(1, 3)]))
