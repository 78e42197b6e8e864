# From R's values to the settings of a request. The schema's kinds and value names say what each may be.

new_request <- function(command, values, context) {
  values <- with_headings(command, take_data(command, values, context))
  request <- list(command = command$name)
  for (name in names(values)) {
    request[[name]] <- setting_value(values[[name]], command$settings[[name]] %||% list(name = name), context)
  }
  request
}

# Moves a frame from the values to the context, where other settings may add columns to it.
take_data <- function(command, values, context) {
  # lm() takes these two the other way round.
  if (is_formula(values[["data"]]) && !is.null(values[["formula"]])) {
    values[c("data", "formula")] <- values[c("formula", "data")]
  }
  data <- values[["data"]]
  if (inherits(data, "panelfx_fit")) {
    values$unit <- values[["unit"]] %||% data$result$sample$unit_columns
    values$time <- values[["time"]] %||% data$result$sample$time_column
    data <- data$tables$observations
  }
  if (!is.data.frame(data)) {
    return(values)
  }
  values$data <- NULL
  index <- names(panel_index(data))
  values$unit <- values[["unit"]] %||% index[1]
  values$time <- values[["time"]] %||% index[2]
  context$columns <- plain_columns(data)
  context$unit <- values[["unit"]]
  # These commands take no lags, and would show the column that marks the rows.
  if (command$gives %in% c("data", "description") && is.logical(values[["where"]])) {
    rows <- which(row_values(values$where, "where", context))
    context$columns <- lapply(context$columns, take, rows)
    values$where <- NULL
  }
  joined <- as_items(values[["join"]])
  context$known_columns <- c(context$columns, do.call(c, lapply(unname(Filter(is.data.frame, joined)), plain_columns)))
  # A file that is joined has columns that R cannot see, and so has a wide frame once it is turned.
  is_wide <- is_string(values[["time"]]) && !tolower(values$time) %in% tolower(names(context$columns))
  context$knows_all_columns <- !is_wide && all(vapply(joined, is.data.frame, NA))
  values
}

# The names in a list of fits, estimators or formulas head the columns, if that list alone makes them.
with_headings <- function(command, values) {
  if (is.null(command$settings[["heading"]]) || !is.null(values[["heading"]])) {
    return(values)
  }
  lists <- lapply(values[intersect(c("fits", "formula", "subsample"), names(values))], as_items)
  lists$estimator <- estimator_items(values[["estimator"]])
  columns <- prod(pmax(lengths(lists), 1))
  for (items in lists[names(lists) != "subsample"]) {
    if (!is.null(names(items)) && length(items) == columns) {
      headings <- rep(names(items), vapply(items, count_fits, 1L))
      values$heading <- ifelse(nzchar(headings), headings, sprintf("(%d)", seq_along(headings)))
    }
  }
  values
}

count_fits <- function(item) {
  if (inherits(item, "panelfx_comparison")) length(item$result$fits) else 1L
}

setting_value <- function(value, setting, context) {
  form <- setting$value_name %||% ""
  if (identical(setting$kind, "input")) {
    return(input_value(value, setting, context))
  }
  if (identical(setting$kind, "output")) {
    return(path_value(value, setting$name, "a path"))
  }
  if (form == "COMMAND") {
    return(lapply(unname(estimator_items(value)), estimator_value, context))
  }
  if (is_by_row(value, setting) || (!is.list(value) && is.null(names(value)))) {
    return(item_value(value, setting, context))
  }
  items <- lapply(as_items(value), item_value, setting, context, may_be_missing = grepl("=", form))
  with_names(items, setting$name, form)
}

# Names count in a setting of the form KEY=VALUE, and as the names of estimates.
with_names <- function(items, name, form) {
  is_named <- nzchar(names(items) %||% character(length(items)))
  if (grepl("=", form) && any(is_named)) {
    if (!all(is_named)) {
      refuse("give a name to every element of `", name, "`, or to none")
    }
    return(items)
  }
  if (form == "FUNCTION") {
    items[is_named] <- paste(names(items)[is_named], "=", items[is_named])
  }
  unname(items)
}

item_value <- function(value, setting, context, may_be_missing = FALSE) {
  if (is_formula(value)) {
    formula_value(value, setting, context)
  } else if (is_by_row(value, setting)) {
    paste0(add_column(value, setting$name, context), if (is.logical(value)) " == 1")
  } else {
    plain_value(value, setting$name, may_be_missing)
  }
}

is_condition_setting <- function(setting) {
  grepl("CONDITION", setting$value_name %||% "")
}

# Whether a vector has a value for each row of the data.
is_by_row <- function(value, setting) {
  (is.logical(value) && is_condition_setting(setting)) || (is.numeric(value) && setting$name == "weights")
}

plain_value <- function(value, name, may_be_missing) {
  if (is.list(value) && !is.object(value)) {
    return(lapply(unname(value), plain_value, name, may_be_missing))
  }
  if (inherits(value, c("factor", "Date"))) {
    value <- as.character(value)
  }
  if (!mode(value) %in% c("character", "numeric", "logical", "NULL")) {
    refuse("`", name, "` cannot be of the class ", class(value)[1])
  }
  if (anyNA(value) && !may_be_missing) {
    refuse("`", name, "` cannot be NA. NULL gives the default")
  }
  as.vector(value)
}

row_values <- function(values, name, context) {
  if (length(context$columns) == 0) {
    refuse("`", name, "` can be a vector only if the data are a frame. With a file, write it as text")
  }
  rows <- length(context$columns[[1]])
  if (length(values) != rows) {
    refuse("`", name, "` has ", length(values), " values, and the data have ", rows, " rows")
  }
  as.vector(values)
}

# Rows are marked and not deleted, so that lags still reach those that are left out.
add_column <- function(values, name, context) {
  values <- row_values(values, name, context)
  name <- unused_name(paste0(name, "_vector"), c(names(context$columns), names(context$known_columns)))
  context$columns[[name]] <- values
  name
}

unused_name <- function(name, taken) {
  utils::tail(make.unique(c(tolower(taken), name), sep = "_"), 1)
}

# One estimator with options is a list too: list("cce", method = "pooled"), or with the name `estimator`.
estimator_items <- function(value) {
  is_named <- nzchar(names(value))
  has_options <- length(is_named) > 1 && !is_named[1] && all(is_named[-1])
  if (is.list(value) && (has_options || "estimator" %in% names(value))) list(value) else as.list(value)
}

estimator_value <- function(item, context) {
  if (!is.list(item)) {
    return(plain_value(item, "estimator", may_be_missing = FALSE))
  }
  names(item) <- names(item) %||% character(length(item))
  names(item)[!nzchar(names(item))] <- "estimator"
  if (sum(names(item) == "estimator") != 1 || !is_string(item[["estimator"]])) {
    refuse("a list in `estimator` must name one estimator, as in list(\"cce\", method = \"pooled\")")
  }
  settings <- context$program$commands[[item[["estimator"]]]]$settings
  Map(function(value, name) setting_value(value, settings[[name]] %||% list(name = name), context), item, names(item))
}
