# Small things that several files use.

`%||%` <- function(value, otherwise) {
  if (is.null(value)) otherwise else value
}

is_string <- function(value) {
  is.character(value) && length(value) == 1 && !is.na(value)
}

is_formula <- function(value) {
  inherits(value, "formula")
}

# A frame, a fit and a formula are each one thing, though R stores them as lists and calls.
as_items <- function(value) {
  if (is.object(value) && !is.atomic(value)) list(value) else as.list(value)
}

by_name <- function(items) {
  stats::setNames(items, vapply(items, function(item) item$name, ""))
}

# In the C locale R would write the bytes of an accent as <c3><a9>, though they are almost surely UTF-8 already.
as_utf8 <- function(text) {
  if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX") && length(text) > 0) {
    Encoding(text) <- ifelse(Encoding(text) == "unknown" & validUTF8(text), "UTF-8", Encoding(text))
  }
  enc2utf8(text)
}

read_text <- function(path) {
  text <- rawToChar(readBin(path, "raw", file.size(path)))
  Encoding(text) <- "UTF-8"
  text
}

# Unlike data.frame(), this leaves the columns and their names as they are.
new_frame <- function(columns) {
  rows <- if (length(columns) > 0) length(columns[[1]]) else 0L
  structure(columns, class = "data.frame", row.names = .set_row_names(rows))
}

# Some rows of a column. `[` would lose the attributes that hold Stata's calendars and labels.
take <- function(column, rows) {
  values <- unclass(column)[rows]
  attributes(values) <- attributes(column)
  values
}

# One number for each row, which is the same where the rows are.
row_keys <- function(columns) {
  keys <- 0
  for (column in lapply(columns, function(column) as.vector(unclass(column)))) {
    keys <- keys * as.numeric(length(column)) + match(column, column)
    keys <- match(keys, keys)
  }
  keys
}

# As match(), for the rows of two lists of columns.
match_rows <- function(wanted, known) {
  keys <- row_keys(Map(c, known, wanted))
  is_known <- seq_along(keys) <= length(known[[1]])
  match(keys[!is_known], keys[is_known])
}
