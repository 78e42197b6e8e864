skip_without_program <- function() {
  testthat::skip_if_not(pfx_available(), "the program is not installed")
}

# What the program prints when it is called as in a shell.
shell_output <- function(...) {
  system2(pfx_program(), shQuote(c(...)), stdout = TRUE, stderr = FALSE)
}

# A small balanced panel. `id` and `t` count from 1.
small_panel <- function(units = 12, periods = 16) {
  withr::local_seed(1)
  panel <- expand.grid(t = seq_len(periods), id = seq_len(units))
  rows <- nrow(panel)
  panel$x <- stats::rnorm(rows)
  panel$z <- exp(stats::rnorm(rows))
  panel$y <- panel$id + panel$x - panel$z + stats::rnorm(rows)
  panel
}

# The within estimator is least squares with dummies, so lm() can check it.
within_fit <- function(data, formula = y ~ x + z, unit = "id", time = "t", ...) {
  pfx_fe(data, formula, unit, time, quiet = TRUE, ...)
}

lagged <- function(panel, values, by = 1) {
  values[match(paste(panel$id, panel$t - by), paste(panel$id, panel$t))]
}

shuffled <- function(frame) {
  frame[withr::with_seed(2, sample(nrow(frame))), ]
}
