# Time and peak memory of a fit from a PLINK file, against the file's size plus 1 GB. Linux only.
#   Rscript benchmarks/genotypes.R [samples, a multiple of 4] [variants] [visits]
library(mixedlasso)
source("benchmarks/timing.R")

sizes <- c(samples = 5000, variants = 500000, visits = 1)
given <- as.numeric(commandArgs(TRUE))
sizes[seq_along(given)] <- given
effects <- 10

# Writes random genotypes, 1% of them missing. Returns the counts of the first variants.
write_study <- function(stem, samples, variants) {
  counts <- c(2, NA, 1, 0)
  codes <- as.matrix(expand.grid(rep(list(1:4), 4)))
  bed <- file(paste0(stem, ".bed"), "wb")
  on.exit(close(bed))
  writeBin(as.raw(c(0x6c, 0x1b, 1)), bed)
  for (first in seq(1, variants, 1000)) {
    share <- runif(1, 0.1, 0.5)
    chances <- c(share^2, 0.01, 2 * share * (1 - share), (1 - share)^2)
    cells <- samples / 4 * min(1000, variants - first + 1)
    bytes <- sample.int(256, cells, TRUE, apply(codes, 1, function(code) prod(chances[code])))
    writeBin(as.raw(bytes - 1L), bed)
    if (first == 1) causal <- matrix(counts[t(codes[bytes[seq_len(effects * samples / 4)], ])], samples)
  }
  writeLines(sprintf("1 rs%d 0 %d A G", seq_len(variants), seq_len(variants)), paste0(stem, ".bim"))
  writeLines(sprintf("0 s%d 0 0 0 -9", seq_len(samples)), paste0(stem, ".fam"))
  causal
}

# In a child, so that the memory it takes is not counted.
set.seed(1)
stem <- tempfile()
writer <- parallel::mcparallel(write_study(stem, sizes[["samples"]], sizes[["variants"]]), mc.set.seed = FALSE)
signal <- rowSums(parallel::mccollect(writer)[[1]], na.rm = TRUE) / 3
person <- sample(rep(seq_along(signal), sizes[["visits"]]))
group <- if (sizes[["visits"]] > 1) person else (person - 1) %/% 5
data <- data.frame(IID = paste0("s", person), group, y = signal[person] + rnorm(max(group) + 1)[group + 1])
data$y <- data$y + rnorm(nrow(data))

path <- paste0(stem, ".bed")
seconds <- system.time(fit <- em_lasso(y ~ (1 | group), data, x = path, max_terms = 100))
stopifnot(fit$converged, paste0("rs", seq_len(effects), "_A") %in% fit$selected)
peak <- resident_megabytes("VmHWM")
cat(sprintf(
  "%d rows x %d variants: %.1f s, %.1f s of processor time; %d lambdas, %d terms; the process peaks at %.0f MB%s\n",
  nrow(data), sizes[["variants"]], seconds[["elapsed"]], sum(seconds[1:2]), nrow(fit$path), length(fit$selected),
  peak, verdict(peak, round((file.size(path) + 1e9) / 2^20))
))
