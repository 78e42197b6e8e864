# What every command's function does: from its arguments to a request, and from the response to a result.

run_command <- function(name, call, frame) {
  program <- find_program()
  command <- program$commands[[name]]
  values <- given_values(command, frame)
  if (command$gives == "example") {
    return(example_data(program, values$name))
  }
  context <- new_context(program)
  on.exit(unlink(context$folder, recursive = TRUE))
  request <- new_request(command, values, context)
  # A response holds plain text, so another format has to come through a file.
  is_rendered <- !is.null(request[["format"]]) && (request[["out"]] %||% "-") == "-"
  if (is_rendered) {
    request$out <- file.path(context$folder, "result")
  }
  response <- send_with_data(request, context)
  if (is_rendered) {
    response$text <- read_text(request$out)
  }
  result <- new_result(command, response, request, context, call)
  if (!isTRUE(request[["quiet"]])) {
    raise_warnings(response$warnings)
  }
  result
}

# What the steps of one call share. `columns` are those of the user's frame, if the data are one.
new_context <- function(program) {
  folder <- tempfile("panelfx", tempdir(check = TRUE))
  dir.create(folder)
  list2env(list(program = program, folder = folder, columns = NULL, known_columns = NULL))
}

# The arguments that differ from the function's defaults.
given_values <- function(command, frame) {
  values <- list()
  for (name in ls(frame, sorted = FALSE)) {
    setting <- command$settings[[name]]
    value <- if (!eval(call("missing", as.name(name)), frame)) argument_value(name, setting, frame)
    if (is.null(value) && isTRUE(setting$is_needed)) {
      refuse("the argument `", name, "` must be given")
    }
    values[[name]] <- value
  }
  values
}

# subset() and lm() look for a condition's names in the data, and their users will try the same here.
argument_value <- function(name, setting, frame) {
  if (!is_condition_setting(setting)) {
    return(get(name, frame))
  }
  tryCatch(get(name, frame), error = function(error) {
    refuse("in `", name, "`: ", conditionMessage(error), ". A condition on columns starts with ~, as in ~ year > 2000")
  })
}

send_with_data <- function(request, context) {
  if (is.null(context$columns)) {
    return(send(request, context))
  }
  send_columns <- function(columns) {
    request$data <- write_columns(columns, file.path(context$folder, "data"))
    send(request, context)
  }
  needed <- needed_columns(context$columns, request)
  # With all the columns, the message can suggest the one that was meant.
  tryCatch(send_columns(needed), panelfx_column_error = function(error) send_columns(context$columns))
}

# The data's credit is not part of a response, so this command is run as in a shell.
example_data <- function(program, name) {
  if (!is_string(name)) {
    refuse("`name` takes the name of one data set, such as \"pwt\"")
  }
  ended <- start_program(program$path, c("example", "--", name))
  if (ended$status != 0) {
    refuse(sub("^error: (.*?)(\n\n.*)?$", "\\1", ended$notes))
  }
  cells <- utils::read.csv(text = ended$output, colClasses = "character", na.strings = "", encoding = "UTF-8")
  columns <- lapply(cells, function(text) {
    values <- utils::type.convert(text, na.strings = "", as.is = TRUE)
    if (is.double(values)) {
      # R's own reader can miss the nearest number by one bit.
      values[!is.na(text)] <- unlist(jsonlite::parse_json(paste0("[", toString(text[!is.na(text)]), "]")))
    }
    values
  })
  structure(new_frame(columns), credit = ended$notes)
}
