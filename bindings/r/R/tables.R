# A response's tables as data frames.

column_types <- c(number = "double", integer = "integer", flag = "logical")

as_frame <- function(table, ids) {
  columns <- lapply(by_name(table), function(column) {
    from_array(column$values, if (column$type %in% names(column_types)) column_types[[column$type]] else "character")
  })
  is_id <- vapply(table, is_id_column, NA)
  if (any(is_id)) {
    columns[is_id] <- own_values(columns[is_id], ids)
  }
  # An id column may be called `term` or `fitted`. It then gives way, so that our columns can be found by name.
  names(columns) <- rev(make.unique(rev(names(columns))))
  new_frame(columns)
}

has_ids <- function(tables) {
  any(vapply(unlist(unname(tables), recursive = FALSE), is_id_column, NA))
}

# The user's row for each row of a table by unit and period, or NULL if the rows do not correspond.
table_rows <- function(table, ids) {
  if (isTRUE(ids$is_whole)) {
    rows_of(lapply(by_name(Filter(is_id_column, table)), function(column) from_array(column$values, "character")), ids)
  }
}

# In three dimensions, a row's id is from the first unit column and a column's from the second.
with_own_block_ids <- function(blocks, unit_columns, ids) {
  sides <- Map(function(kind, name) {
    own_values(stats::setNames(list(blocks$id[blocks$kind == kind]), name), ids)[[1]]
  }, c("row", "column"), unit_columns)
  if (identical(class(sides$row), class(sides$column))) {
    places <- order(blocks$kind != "row")
    blocks$id <- c(sides$row, sides$column)[order(places)]
  }
  blocks
}

# The program holds only numbers and text, so factors, dates and the like are taken again from the user's rows.
with_own_columns <- function(data, rows, columns) {
  if (is.null(rows) || anyNA(rows)) {
    return(data)
  }
  for (name in intersect(names(data), names(columns))) {
    column <- take(columns[[name]], rows)
    # A join may have filled its gaps.
    if (!any(is.na(column) & !is.na(data[[name]]))) {
      column[is.na(data[[name]])] <- NA
      data[[name]] <- column
    }
  }
  data
}
