# tidy() and glance(), under the column names that broom and modelsummary use.

broom_names <- c(std_error = "std.error", p_value = "p.value", conf_low = "conf.low", conf_high = "conf.high")
# These are empty for most estimators.
optional_columns <- c("group", "horizon", "effect", "left_out")

tidy.panelfx_result <- function(x, table = NULL, ...) {
  tidied(chosen_table(x, table %||% if (inherits(x, "panelfx_factors")) "criteria" else names(x$tables)[1]))
}

# The dots in the arguments' names are broom's.
tidy.panelfx_fit <- function(x, conf.int = TRUE, conf.level = NULL, table = "coefficients", ...) { # nolint
  rows <- chosen_table(x, table)
  if (!isTRUE(conf.int)) {
    rows[c("conf_low", "conf_high")] <- NULL
  } else if (!is.null(conf.level) && !is.null(rows[["conf_low"]])) {
    rows[c("conf_low", "conf_high")] <- as.data.frame(intervals(x, rows, conf.level))
  }
  if (table == "coefficients") {
    rows$term <- term_names(rows)
  }
  tidied(rows)
}

chosen_table <- function(result, name) {
  if (!is_string(name) || !name %in% names(result$tables)) {
    refuse("`table` takes one of ", toString(names(result$tables)))
  }
  result$tables[[name]]
}

tidied <- function(rows) {
  is_empty <- names(rows) %in% optional_columns & vapply(rows, function(column) all(is.na(column)), NA)
  rows <- rows[!is_empty]
  is_renamed <- names(rows) %in% names(broom_names)
  names(rows)[is_renamed] <- broom_names[names(rows)[is_renamed]]
  rows
}

glance.panelfx_fit <- function(x, ...) {
  fit <- x$result
  # Several sets of instruments, or the rows of a grid, each have their own number.
  counts <- lapply(fit$factors, function(count) if (length(count) == 1) count else toString(unlist(count)))
  names(counts) <- sprintf("factors.%s", names(counts))
  facts <- list(
    estimator = fit$estimator, method = fit$method, nobs = nobs(x), units = fit$sample$units,
    periods = fit$sample$periods, r.squared = fit$r_squared %||% NA_real_, rmse = fit$rmse %||% NA_real_,
    vcov.type = fit$vcov$name, converged = fit$convergence$converged
  )
  new_frame(c(facts, counts))
}
