# The argument `x`, in one of the forms that the solver reads in place: a matrix of doubles or bytes,
# Matrix's dgCMatrix, or the path of a PLINK .bed file.

is_sparse <- function(x) isS4(x) && inherits(x, "sparseMatrix")
is_bed <- function(x) is.character(x) && length(x) == 1 && is.null(dim(x))

as_candidates <- function(x, data) {
  if (is.null(x)) {
    return(NULL)
  }
  if (is_bed(x)) {
    # The file itself may be a link, beside its .bim and .fam.
    return(file.path(normalizePath(dirname(x), "/", mustWork = FALSE), basename(x)))
  }
  x <- candidate_matrix(x)
  if (nrow(x) != nrow(data)) refuse("'x' has ", nrow(x), " rows, but the data has ", nrow(data), ".")
  if (is.null(colnames(x))) with_column_names(x, paste0("x", seq_len(ncol(x)), recycle0 = TRUE)) else x
}

# Assigning to colnames(x) would copy the cells.
with_column_names <- function(x, names) `dimnames<-`(x, list(rownames(x), names))

candidate_matrix <- function(x) {
  if (is_sparse(x)) {
    return(by_column(x))
  }
  if (is.data.frame(x)) x[] <- lapply(x, bare_vector)
  # snpStats, for one, stores a missing genotype as 0.
  if (is.raw(x) && is.object(x)) refuse("The bytes of a ", class(x)[1], " may be codes. Convert 'x' to numbers.")
  x <- as.matrix(bare_vector(x))
  if (!any(is.numeric(x), is.logical(x), is.raw(x))) {
    refuse("'x' must be a numeric matrix, or the path of a PLINK .bed file.")
  }
  if (!typeof(x) %in% c("double", "raw")) storage.mode(x) <- "double"
  x
}

by_column <- function(x) {
  if (!requireNamespace("Matrix", quietly = TRUE)) refuse("A sparse 'x' needs the package 'Matrix'.")
  # Doubles come last, because the repeated entries of a logical matrix do not add up.
  if (!inherits(x, "dgCMatrix")) x <- Reduce(methods::as, c("CsparseMatrix", "generalMatrix", "dMatrix"), x)
  # C reads the slots as these offsets say. The solver checks the rows.
  starts <- x@p
  ordered <- length(starts) == ncol(x) + 1 && identical(starts[1], 0L) && isFALSE(is.unsorted(starts))
  if (!ordered || max(starts) > min(length(x@i), length(x@x))) refuse("The slots of the sparse 'x' do not agree.")
  x
}

named_as_fitted <- function(x, names) {
  if (is.null(x) || is_bed(x) || !is.null(colnames(x))) {
    return(x)
  }
  if (NCOL(x) != length(names)) refuse("'x' has ", NCOL(x), " unnamed columns, but the fit had ", length(names), ".")
  with_column_names(candidate_matrix(x), names)
}

# The columns of the data by which the solver matches rows to the samples of a .bed file.
sample_keys <- function(x, data) if (is_bed(x)) among(c("FID", "IID"), names(data))

file_option <- function(x) if (is_bed(x)) x

# What `x` adds to the solver's table. A file travels as an option.
with_candidates <- function(columns, x, data) {
  for (key in sample_keys(x, data)) columns[[key]] <- as_column(data[[key]], key)
  if (!is_bed(x)) columns[["(x)"]] <- x
  columns
}

# Only the solver knows a file's variants. They follow the other candidates, and precede the smooths.
candidate_names <- function(x, design, coefficients) {
  if (!is_bed(x)) {
    return(colnames(x))
  }
  names <- apart_from(names(coefficients), c("(Intercept)", design$options$columns))
  names[!startsWith(names, "s(")]
}

# The row and column of each missing value.
missing_cells <- function(values) {
  if (!is_sparse(values)) {
    return(which(as.matrix(is.na(values)), arr.ind = TRUE))
  }
  entries <- which(is.na(values@x))
  cbind(values@i[entries] + 1L, findInterval(entries - 1L, values@p))
}

# A matrix has one checksum in every form. A file is known by its sizes and its start.
candidates_checksum <- function(x) {
  if (!is_bed(x)) {
    return(checksums(list(x), prod(dim(x))))
  }
  files <- c(x, paste0(substr(x, 1, nchar(x) - 3), c("bim", "fam")))
  start_of <- function(file) as.integer(readBin(file, "raw", 2^18))
  checksums(c(list(file.size(files)), lapply(files[file.exists(files)], start_of)))
}
