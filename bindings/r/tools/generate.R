# Writes the commands' functions and their help from the program's schema.
#
#   Rscript bindings/r/tools/generate.R PROGRAM [--check]
#
# With --check it writes nothing, and fails if a file is stale.

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) == 0) {
  stop("usage: Rscript generate.R PROGRAM [--check]", call. = FALSE)
}
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
tools <- dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))
for (file in c("functions.R", "help.R", "examples.R")) {
  source(file.path(tools, file), encoding = "UTF-8")
}

json <- tempfile()
if (system2(arguments[1], "schema", stdout = json) != 0) {
  stop(arguments[1], " gave no schema", call. = FALSE)
}
schema <- jsonlite::read_json(json)
setwd(dirname(tools))

files <- c(
  list(
    DESCRIPTION = sub("^Version: .*", paste("Version:", schema$version), readLines("DESCRIPTION")),
    `R/commands.R` = functions_file(schema$commands)
  ),
  help_files(schema$commands, examples)
)
is_generated <- function(path) identical(readLines(path, 1), paste("%", notice))
left_over <- setdiff(Filter(is_generated, Sys.glob("man/*.Rd")), names(files))
is_current <- function(path) file.exists(path) && identical(readLines(path, encoding = "UTF-8"), files[[path]])
stale <- Filter(Negate(is_current), names(files))

if ("--check" %in% arguments) {
  if (length(c(stale, left_over)) > 0) {
    stop("run bindings/r/tools/generate.R, since these are stale: ", toString(c(stale, left_over)), call. = FALSE)
  }
} else {
  unlink(left_over)
  for (path in stale) {
    writeBin(charToRaw(paste0(enc2utf8(files[[path]]), "\n", collapse = "")), path)
  }
}
