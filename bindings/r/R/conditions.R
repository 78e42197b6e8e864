# Errors and warnings, with classes that a caller can catch.

# The names are the program's faults, and "program" for one that cannot be run.
error_classes <- list(
  call = "panelfx_call_error",
  data = "panelfx_data_error",
  `unknown-column` = c("panelfx_column_error", "panelfx_data_error"),
  file = "panelfx_file_error",
  program = "panelfx_program_error"
)

fail <- function(fault, ...) {
  stop(errorCondition(paste0(...), fault = fault, class = c(error_classes[[fault]], "panelfx_error")))
}

refuse <- function(...) {
  fail("call", ...)
}

raise_warnings <- function(warnings) {
  for (item in warnings) {
    classes <- c(if (item$code == "not-converged") "panelfx_convergence_warning", "panelfx_warning")
    warning(warningCondition(item$message, code = item$code, class = classes))
  }
}
