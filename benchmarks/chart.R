# Draws each ratio as a share of its target, as a small SVG file.
write_chart <- function(shares, path) {
  shares <- sort(shares)
  # A bar far over its target is cut short. Its label has the number.
  x <- function(share) round(400 + 280 * pmin(share, 1.5))
  y <- 20 * seq_along(shares)
  bottom <- max(y) + 20
  text <- function(x, y, anchor, label) sprintf('<text x="%d" y="%d" text-anchor="%s">%s</text>', x, y, anchor, label)
  writeLines(c(
    sprintf(
      '<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="12">',
      x(max(1, shares)) + 50, bottom + 30
    ),
    '<rect width="100%" height="100%" fill="white"/>',
    text(x(0) - 8, y + 11, "end", names(shares)),
    sprintf(
      '<rect x="%d" y="%d" width="%d" height="14" fill="%s"/>',
      x(0), y, x(shares) - x(0), ifelse(shares <= 1, "#0072b2", "#d55e00")
    ),
    text(x(shares) + 4, y + 11, "start", sprintf("%.2f", shares)),
    sprintf('<path d="M%d 16V%d" stroke="gray" stroke-dasharray="3"/>', x(1), bottom),
    text(x(1), 12, "middle", "target"),
    text(x(0.5), bottom + 18, "middle", "Our time, as a share of the time that the target allows"),
    "</svg>"
  ), path)
}
