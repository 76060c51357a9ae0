# The options as JSON, in UTF-8.

# These options may give their values by name.
keyed_options <- c("penalty_factor", "start")

to_json <- function(options) {
  options <- without_nulls(options)
  values <- character(length(options))
  # Most options are one string, and those are written together.
  single <- column_kinds(options) == "character" & lengths(options) == 1 & !is.na(options)
  single[names(options) %in% keyed_options] <- FALSE
  values[single] <- json_strings(unlist(options[single], use.names = FALSE))
  for (i in which(!single)) values[i] <- json_value(options[[i]], names(options)[i])
  paste0("{", paste0(json_strings(names(options)), ":", values, collapse = ",", recycle0 = TRUE), "}")
}

# Written by hand because jsonlite keeps only 15 digits, and a lambda must arrive exactly.
json_value <- function(value, name) {
  if (name == "relatedness") {
    return(relatedness_json(value))
  }
  if (!is.atomic(value) || anyNA(value)) {
    refuse("'", name, "' must be a vector with no missing values.")
  }
  if (name %in% keyed_options && !is.null(names(value))) {
    return(paste0("{", paste0(json_strings(names(value)), ":", json_items(value), collapse = ","), "}"))
  }
  if (is.character(value) && length(value) != 1) {
    return(json_string_list(value))
  }
  items <- json_items(value)
  if (length(items) == 1) items else json_list(items)
}

json_items <- function(value) {
  if (is.numeric(value)) {
    ifelse(is.finite(value), sprintf("%.17g", as.double(value)), json_strings(value))
  } else if (is.logical(value)) {
    tolower(value)
  } else {
    json_strings(value)
  }
}

# Little-endian doubles in base 64.
packed <- function(values) {
  lines <- jsonlite::base64_enc(writeBin(as.double(values), raw(), endian = "little"))
  gsub("\n", "", lines, fixed = TRUE, useBytes = TRUE)
}

json_list <- function(items) paste0("[", paste(items, collapse = ","), "]")

# Most names need no escape. Encoding and quoting each one is slow for a wide table.
json_string_list <- function(text) {
  if (length(text) == 0 || any(grepl(r"([^ -~]|["\\])", text, perl = TRUE, useBytes = TRUE))) {
    return(json_list(json_strings(text)))
  }
  paste0("[\"", paste(text, collapse = "\",\""), "\"]")
}

json_strings <- function(text) {
  text <- as_utf8(as.character(text))
  # Text that R would not escape needs no escape in JSON either.
  plain <- nchar(encodeString(text, quote = "\""), "bytes") == nchar(text, "bytes") + 2
  text[plain] <- paste0("\"", text[plain], "\"")
  if (!all(plain)) text[!plain] <- vapply(text[!plain], jsonlite::toJSON, character(1), auto_unbox = TRUE)
  text
}

as_utf8 <- function(text) {
  # In the C locale R would spell out each byte of unmarked UTF-8 as an escape.
  if (length(text) > 0 && !l10n_info()[["UTF-8"]]) {
    unmarked <- Encoding(text) == "unknown" & validUTF8(text)
    Encoding(text)[unmarked] <- "UTF-8"
  }
  enc2utf8(as.character(text))
}
