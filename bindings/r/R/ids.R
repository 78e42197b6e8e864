# From the labels that the program gives units and periods back to the user's own rows and values.

# The user's id columns (`values`), the program's `labels` for some of their `rows`, and whether each row stands for
# one observation. It is NULL if the data are a file or a wide frame.
label_rows <- function(request, context) {
  ids <- id_names(context$columns, request)
  if (is.null(ids)) {
    return(NULL)
  }
  values <- context$columns[ids]
  calendar <- request[intersect(c("unit", "time", "frequency", "date_order"), names(request))]
  rows <- which(!duplicated(row_keys(values)))
  found <- converted_labels(lapply(values, take, rows), rows, calendar, context)
  is_whole <- !is.null(found) && length(rows) == length(values[[1]])
  if (!is_whole && !is.null(request[["where"]])) {
    # Only the condition can tell which of two rows for a unit and period was used.
    reading <- c(calendar, request[intersect(c("where", "join", "missing"), names(request))])
    chosen <- converted_labels(context$columns, seq_along(values[[1]]), reading, context)
    is_whole <- !is.null(chosen)
    found <- chosen %||% found
  }
  if (!is.null(found)) c(found, list(values = values, is_whole = is_whole))
}

# `convert` reads the ids as any command does, and carries a column of row numbers along.
converted_labels <- function(columns, rows, settings, context) {
  marker <- unused_name("row_number", names(columns))
  columns[[marker]] <- rows
  request <- c(list(command = "convert", data = write_columns(columns, file.path(context$folder, "ids"))), settings)
  table <- tryCatch(send(request, context)$tables$data, panelfx_error = function(error) {
    if (error$fault == "program") stop(error)
  })
  table <- by_name(table %||% list())
  if (is.null(table[[marker]])) {
    return(NULL)
  }
  rows <- from_array(table[[marker]]$values, "integer")
  labels <- lapply(Filter(is_id_column, table), function(column) from_array(column$values, "character"))
  list(rows = rows[!is.na(rows)], labels = lapply(labels, `[`, !is.na(rows)))
}

is_id_column <- function(column) {
  column$type %in% c("unit", "period")
}

# The user's row for each row of some labels.
rows_of <- function(labels, ids) {
  if (is.null(ids) || !all(names(labels) %in% names(ids$labels))) {
    return(rep(NA_integer_, length(labels[[1]])))
  }
  ids$rows[match_rows(labels, ids$labels[names(labels)])]
}

# Units may have dates of their own for one period, so a whole row is matched where that is possible.
own_values <- function(labels, ids) {
  whole_rows <- rows_of(labels, ids)
  lapply(stats::setNames(nm = names(labels)), function(name) {
    rows <- whole_rows
    if (anyNA(rows)) {
      rows[is.na(rows)] <- rows_of(labels[name], ids)[is.na(rows)]
    }
    column <- ids$values[[name]]
    if (is.null(column) || anyNA(rows)) values_of_labels(labels[[name]]) else take(column, rows)
  })
}

# Labels with no values in R behind them, as from a file, become numbers or dates if that loses nothing.
values_of_labels <- function(labels) {
  distinct <- unique(labels)
  if (all(grepl("^(0|-?[1-9][0-9]{0,8})$", distinct))) {
    as.integer(labels)
  } else if (identical(format(as.Date(distinct, "%Y-%m-%d")), distinct)) {
    as.Date(labels)
  } else {
    labels
  }
}
