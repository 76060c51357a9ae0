# The page and its margins. A panel is a function of `given`, the user's graphical parameters.

most_panels_per_page <- 9
caption_size <- 0.8

draw_panels <- function(panels, given) {
  several <- length(panels) > 1
  # Setting mfrow resets cex and mex, so it is restored first. One panel takes its place in the user's own layout.
  previous <- graphics::par(c(if (several) c("mfrow", "cex", "mex", "oma"), "mar", "mgp"))
  # After an error `new` would still be set, and the next plot would overprint this one.
  on.exit(graphics::par(c(previous, new = FALSE)))
  heading <- if (several) given[["main"]]
  if (several) {
    given[["main"]] <- NULL
    # A caterpillar needs height for its groups' names, and a curve needs width.
    divide_page(min(length(panels), most_panels_per_page), aspect = if (all(names(panels) == "ranef")) 0.7 else 1.15)
    if (!is.null(heading)) graphics::par(oma = c(0, 0, 1 + count_lines(heading) * 1.2, 0))
  }
  if (length(panels) > most_panels_per_page && grDevices::dev.interactive()) {
    asked <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked), add = TRUE)
  }
  for (i in seq_along(panels)) {
    # A panel fits its margins to its figure, whose size is known only once the figure has begun.
    graphics::par(mar = rep(0, 4), mgp = c(2.4, 0.7, 0))
    graphics::plot.new()
    panels[[i]](given)
    if (i %% most_panels_per_page == 1) add_heading(heading, given, line = 0.3, outer = TRUE)
  }
}

# Takes the rows and columns that give the most room to panels whose width is `aspect` times their height.
divide_page <- function(count, aspect) {
  page <- graphics::par("din")
  rows <- seq_len(count)
  columns <- ceiling(count / rows)
  best <- which.max(pmin(page[1] / columns / aspect, page[2] / rows))
  graphics::par(mfrow = c(rows[best], columns[best]))
  # Text shrinks on a small page, where the margins would take all of a panel.
  lines <- min(page / c(columns[best], rows[best])) / line_height()
  graphics::par(cex = graphics::par("cex") * min(1, lines / 16))
}

# Draws a panel's axes, with the user's settings in place of ours. The last three are lines of margin for labels.
open_panel <- function(settings, given, caption = NULL, left = 0, top = 0, right = 0) {
  figure <- graphics::par("fin")
  caption <- wrap_text(caption, figure[1] - 2 * line_height(), caption_size)
  if (nzchar(settings$ylab)) settings$ylab <- paste(wrap_text(settings$ylab, 0.8 * figure[2], 1), collapse = "\n")
  label_lines <- count_lines(if (is.null(given[["ylab"]])) settings$ylab else given[["ylab"]])
  below_axis <- 3.6 + count_lines(given[["sub"]])
  margins <- c(
    below_axis + caption_size * length(caption) + 0.2, max(left + 1, if (label_lines > 0) 2.7 + label_lines),
    top + 1 + 1.3 * count_lines(given[["main"]]), right + 1
  )
  # In a figure too small for its margins, labels run over the edge. R itself would stop.
  needed <- c(sum(margins[c(1, 3)]), sum(margins[c(2, 4)])) * line_height()
  graphics::par(mar = margins * pmin(1, 0.85 * rev(figure) / needed), new = TRUE)
  arguments <- utils::modifyList(c(settings, type = "n"), given[names(given) != "main"])
  do.call(graphics::plot, arguments, quote = TRUE)
  add_heading(given[["main"]], given, line = top + 0.9)
  if (length(caption) > 0) {
    graphics::mtext(
      caption,
      side = 1, line = below_axis + caption_size * (seq_along(caption) - 1.2), adj = 0, col = "grey30",
      at = graphics::grconvertX(line_height() / figure[1], "nfc"), cex = text_size(caption_size)
    )
  }
}

add_heading <- function(main, given, ...) {
  style <- given[names(given) %in% c("cex.main", "col.main", "font.main", "family", "adj")]
  if (!is.null(main)) do.call(graphics::title, c(list(main = main, ...), style), quote = TRUE)
}

# A panel that has only a sentence to show.
message_panel <- function(message) {
  function(given) {
    open_panel(list(x = 0:1, y = 0:1, xlab = "", ylab = "", xaxt = "n", yaxt = "n"), given[names(given) == "main"])
    graphics::text(0.5, 0.5, paste(wrap_text(message, 0.9 * graphics::par("pin")[1], 1), collapse = "\n"))
  }
}

# A vertical line, labelled on the side that has more room. Labels take rows, counted from the top.
mark_cutoff <- function(at, label, lty = 2, row = 1) {
  graphics::abline(v = at, lty = lty)
  share <- graphics::grconvertX(at, to = "npc")
  height <- graphics::grconvertY(1 - (row - 0.35) * 0.85 * line_height() / graphics::par("pin")[2], "npc")
  graphics::text(at, height, label, pos = if (share > 0.5) 2 else 4, offset = 0.3, cex = caption_size)
}

# In inches.
line_height <- function() prod(graphics::par("cin")[2], graphics::par("cex"), graphics::par("mex"))

# mtext() takes an absolute size, where the other functions take one relative to the layout's.
text_size <- function(relative) relative * graphics::par("cex")

text_width <- function(text, size) graphics::strwidth(text, "inches", cex = size)

count_lines <- function(text) if (is.character(text)) sum(lengths(strsplit(text, "\n"))) else min(1, length(text))

wrap_text <- function(sentences, inches, size) {
  if (length(sentences) == 0) {
    return(character())
  }
  paragraph <- printable(paste(sentences, collapse = " "))
  characters <- ceiling(nchar(paragraph, "width") * inches / text_width(paragraph, size)) + 2
  repeat {
    lines <- strwrap(paragraph, characters)
    if (characters <= 20 || max(text_width(lines, size)) <= inches) break
    characters <- characters - 2
  }
  lines
}

# Cuts from the middle, since long names tend to differ at their ends.
shorten <- function(names, inches, size = 1) {
  vapply(gsub("\n", " ", printable(as.character(names))), USE.NAMES = FALSE, FUN.VALUE = "", function(name) {
    if (text_width(name, size) <= inches || nchar(name) <= 9) {
      return(name)
    }
    kept <- 3:min(60, (nchar(name) - 3) %/% 2)
    cuts <- paste0(substring(name, 1, kept), "...", substring(name, nchar(name) - kept + 1))
    cuts[max(1, which(text_width(cuts, size) <= inches))]
  })
}

with_commas <- function(count) formatC(count, format = "d", big.mark = ",")

# Many points are thinned evenly by rank to about `most`, apart from both tails.
thinned_ranks <- function(count, most, tail) {
  ranks <- seq_len(count)
  ranks[pmin(ranks, rev(ranks)) <= tail | ranks %% (1 + count %/% most) == 0]
}
