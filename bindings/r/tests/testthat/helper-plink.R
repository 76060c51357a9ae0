# Writes a .bed, .bim and .fam. `counts` has the copies of the first allele, with a row for each sample.
write_bed <- function(counts, first = "A", second = "G") {
  stem <- tempfile()
  codes <- matrix(0, 4 * ceiling(nrow(counts) / 4), ncol(counts))
  codes[seq_len(nrow(counts)), ] <- ifelse(is.na(counts), 1, c(3, 2, 0)[counts + 1])
  writeBin(as.raw(c(0x6c, 0x1b, 1, colSums(matrix(codes, 4) * 4^(0:3)))), paste0(stem, ".bed"))
  writeLines(paste(1, colnames(counts), 0, seq_len(ncol(counts)), first, second), paste0(stem, ".bim"))
  writeLines(paste(0, rownames(counts), 0, 0, 0, -9), paste0(stem, ".fam"))
  paste0(stem, ".bed")
}
