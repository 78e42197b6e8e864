# JSON in both directions, with every bit of each number.

# jsonlite rounds the numbers that it writes, so only text is left to it.
to_json <- function(value) {
  if (is.null(value)) {
    return("null")
  }
  items <- if (is.list(value)) vapply(value, to_json, "") else json_scalars(value)
  if (is.list(value) && !is.null(names(value))) {
    paste0("{", paste(json_scalars(names(value)), items, sep = ":", collapse = ","), "}")
  } else if (is.list(value) || length(value) != 1) {
    paste0("[", paste(items, collapse = ","), "]")
  } else {
    items
  }
}

json_scalars <- function(values) {
  if (is.character(values)) {
    written <- vapply(as_utf8(values), function(text) jsonlite::toJSON(text, auto_unbox = TRUE), "")
  } else if (is.logical(values)) {
    written <- tolower(values)
  } else {
    written <- sprintf("%.17g", as.numeric(values))
    # As text, an infinity reaches the program, whose refusal names the argument.
    written[is.infinite(values)] <- sprintf('"%s"', values[is.infinite(values)])
  }
  written[is.na(values)] <- "null"
  unname(written)
}

# A parsed array as a vector, with NA for null.
from_array <- function(items, type) {
  items[lengths(items) == 0] <- NA
  as.vector(unlist(items) %||% logical(), type)
}

# The response up to its tables. That leaves the result as the program wrote it, which is what `table` reads.
without_tables <- function(json) {
  bytes <- charToRaw(json)
  end <- max(grepRaw(',"tables":{', bytes, fixed = TRUE, all = TRUE))
  text <- paste0(rawToChar(bytes[seq_len(end - 1)]), "}")
  Encoding(text) <- "UTF-8"
  text
}
