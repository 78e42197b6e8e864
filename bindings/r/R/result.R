# What a command returns, and the methods that every result has. A result is plain data, so saveRDS() keeps it whole.

new_result <- function(command, response, request, context, call) {
  if (!is.null(request[["shard"]])) {
    return(structure(list(text = response$text, part = request$shard), class = "panelfx_shard"))
  }
  ids <- if (has_ids(response$tables)) label_rows(request, context)
  tables <- lapply(response$tables, as_frame, ids)
  json <- without_tables(response$json)
  fields <- jsonlite::parse_json(json, simplifyVector = TRUE, simplifyDataFrame = FALSE)$result
  if (command$gives %in% c("data", "draw")) {
    data <- with_own_columns(tables$data, table_rows(response$tables$data, ids), context$columns)
    return(structure(data, truth = fields))
  }
  warnings <- lapply(c(code = "code", message = "message"), function(field) vapply(response$warnings, `[[`, "", field))
  result <- list(
    tables = tables, result = fields, text = response$text, warnings = new_frame(warnings), json = json, call = call
  )
  if (command$gives == "fit") {
    result <- with_rows(result, table_rows(response$tables$observations, ids), ids)
  }
  result$headings <- unlist(request[["heading"]])
  result$labels <- unlist(request[["label"]])
  structure(result, class = c(paste0("panelfx_", command$gives), "panelfx_result"))
}

# `observation` gives each of the user's rows its place in the table of observations.
with_rows <- function(fit, rows, ids) {
  if (!is.null(rows)) {
    fit$observation <- match(seq_along(ids$values[[1]]), rows)
  }
  if (NROW(fit$tables$blocks) > 0) {
    fit$tables$blocks <- with_own_block_ids(fit$tables$blocks, fit$result$sample$unit_columns, ids)
  }
  fit
}

format.panelfx_result <- function(x, ...) {
  x$text
}

print.panelfx_result <- function(x, ...) {
  cat(x$text)
  invisible(x)
}

summary.panelfx_result <- function(object, ...) {
  object
}

print.panelfx_shard <- function(x, ...) {
  cat("Part", x$part, "of a study, to be merged with the others\n")
  invisible(x)
}
