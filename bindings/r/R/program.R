# Finds the program, checks its version, and starts it.

# The schema of each program file that has been used, so that it is read once.
schemas <- new.env(parent = emptyenv())

pfx_program <- function() {
  find_program()$path
}

pfx_available <- function() {
  tryCatch(is.character(pfx_program()), panelfx_program_error = function(error) FALSE)
}

find_program <- function() {
  path <- program_path()
  key <- paste(path, as.numeric(file.mtime(path)))
  if (is.null(schemas[[key]])) {
    schemas[[key]] <- read_schema(path)
  }
  list(path = path, commands = schemas[[key]])
}

program_path <- function() {
  name <- getOption("panelfx.program", Sys.getenv("PANELFX"))
  if (!is_string(name) || !nzchar(name)) {
    name <- "panelfx"
  }
  # A bare name is looked for on PATH alone, so that a file in the working folder is never run by accident.
  path <- if (basename(name) == name) Sys.which(name)[[1]] else path.expand(name)
  if (!utils::file_test("-f", path) || file.access(path, 1) != 0) {
    fail("program", "The program `", name, "` was not found. ", how_to_install())
  }
  normalizePath(path)
}

own_version <- function() {
  getNamespaceVersion("panelfx")[[1]]
}

how_to_install <- function() {
  paste0(
    "This package needs panelfx ", own_version(), ". In a clone of that release, run\n",
    "  cargo install --locked --path crates/panel-cli\n",
    "Then put its folder on PATH, or give its path in options(panelfx.program = ) or in the variable PANELFX."
  )
}

# The commands by name, each with its settings by name.
read_schema <- function(path) {
  schema <- tryCatch(jsonlite::parse_json(start_program(path, "schema")$output), error = function(error) NULL)
  version <- if (is.list(schema)) schema[["version"]]
  if (!identical(version, own_version())) {
    found <- if (is.null(version)) "not a version of panelfx that serves R" else paste("panelfx", version)
    fail("program", path, " is ", found, ". ", how_to_install())
  }
  lapply(by_name(schema$commands), function(command) {
    command$settings <- by_name(command$settings)
    command
  })
}

# The output goes through files, because R would recode and cut the lines of a pipe.
start_program <- function(path, arguments) {
  files <- tempfile(c("output", "notes"))
  on.exit(unlink(files))
  status <- suppressWarnings(system2(path, shQuote(arguments), stdout = files[1], stderr = files[2]))
  list(status = status, output = read_text(files[1]), notes = trimws(read_text(files[2])))
}

# Runs a request, and gives the response with its JSON as the field `json`.
send <- function(request, context) {
  path <- tempfile("request", context$folder, ".json")
  writeBin(charToRaw(to_json(request)), path)
  ended <- start_program(context$program$path, c("run", path, "--spelling", "r"))
  if (!endsWith(ended$output, "}\n")) {
    fail("program", "panelfx stopped with the status ", ended$status, " and no answer. ", ended$notes)
  }
  response <- jsonlite::parse_json(ended$output)
  if (!is.null(response$error)) {
    # The temporary folder means nothing to the user.
    message <- gsub(paste0(context$folder, "/"), "", response$error$message, fixed = TRUE)
    fail(response$error$fault, message)
  }
  response$json <- ended$output
  response
}
