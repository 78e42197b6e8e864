# A function for each command of the schema.

notice <- "Written by tools/generate.R from `panelfx schema`. Do not edit."

function_name <- function(command) {
  paste0("pfx_", gsub("[ -]", "_", command$name))
}

field <- function(settings, name, type = "") {
  vapply(settings, function(setting) setting[[name]], type)
}

# What a call usually gives by position comes first.
ordered_settings <- function(command) {
  settings <- command$settings
  is_id <- field(settings, "name") %in% c("unit", "time")
  settings[order(!field(settings, "is_positional", NA), !is_id, !field(settings, "is_needed", NA))]
}

# NULL leaves the default to the program, where it often depends on other settings.
formals_text <- function(command) {
  vapply(ordered_settings(command), function(setting) {
    default <- if (identical(setting$kind, "switch")) " = FALSE" else " = NULL"
    paste0(setting$name, if (!setting$is_needed) default)
  }, "")
}

# `opening`, the items with commas between, and `closing`, in lines that are indented to the opening.
filled <- function(opening, items, closing, width) {
  items <- paste0(items, c(rep(",", length(items) - 1), closing))
  lines <- paste0(opening, items[1])
  for (item in items[-1]) {
    last <- length(lines)
    if (nchar(lines[last]) + 1 + nchar(item) > width) {
      lines <- c(lines, paste0(strrep(" ", nchar(opening)), item))
    } else {
      lines[last] <- paste(lines[last], item)
    }
  }
  lines
}

functions_file <- function(commands) {
  definitions <- lapply(commands, function(command) {
    c(
      "",
      filled(paste(function_name(command), "<- function("), formals_text(command), ") {", 120),
      sprintf('  run_command("%s", match.call(), environment())', command$name),
      "}"
    )
  })
  c(paste("#", notice), unlist(definitions))
}
