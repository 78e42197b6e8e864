# Runs the R blocks of a page in order, in an empty folder. One that calls modelsummary needs it to be installed.

run_docs <- function(page) {
  parts <- strsplit(paste(readLines(page, encoding = "UTF-8"), collapse = "\n"), "```", fixed = TRUE)[[1]]
  blocks <- sub("^r\n", "", grep("^r\n", parts, value = TRUE))
  stopifnot(length(blocks) > 0)
  if (!requireNamespace("modelsummary", quietly = TRUE)) {
    blocks <- grep("modelsummary::", blocks, value = TRUE, invert = TRUE)
  }
  withr::with_tempdir(source(exprs = parse(text = blocks), local = new.env(), print.eval = TRUE))
}

invisible(run_docs(commandArgs(trailingOnly = TRUE)[1]))
