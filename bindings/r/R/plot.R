# Plots in R's own graphics, drawn from a result's tables so that they need neither the data nor the program.

plot.panelfx_fit <- function(x, which = c("coefficients", "units", "factors", "residuals"), ...) {
  switch(match.arg(which),
    coefficients = {
      rows <- without_intercept(x$tables$coefficients)
      plot_intervals(rows, shown_terms(rows, x), x$result$level, list(main = x$result$title), ...)
    },
    units = plot_unit_slopes(x, ...),
    factors = plot_factors(x$tables$factors, ...),
    residuals = plot_residuals(x$tables$observations, ...)
  )
  invisible(x)
}

plot.panelfx_comparison <- function(x, ...) {
  rows <- without_intercept(x$tables$coefficients)
  rows <- rows[order(match(rows$term, rows$term), rows$fit), ]
  fits <- x[["headings"]][rows$fit] %||% sprintf("(%d) %s", rows$fit, rows$estimator)
  levels <- unique(vapply(x$result$fits, function(fit) fit$level, 1))
  plot_intervals(rows, paste0(shown_terms(rows, x), ": ", fits), paste(levels, collapse = "% or "), list(), ...)
  invisible(x)
}

plot.panelfx_factors <- function(x, which = c("scree", "factors"), ...) {
  if (match.arg(which) == "factors") {
    plot_factors(x$tables$factors, ...)
  } else {
    eigenvalues <- vapply(x$result$eigenvalues, function(row) row$eigenvalue, 1)
    defaults <- list(
      x = eigenvalues, type = "b", pch = ifelse(seq_along(eigenvalues) <= x$result$count, 19, 1),
      xlab = "Principal component", ylab = "Eigenvalue"
    )
    draw(graphics::plot, defaults, ...)
  }
  invisible(x)
}

plot.panelfx_result <- function(x, ...) {
  refuse("this result has no plot in R. The arguments `plots` and `report` write the program's own")
}

# The user's graphical parameters replace ours.
draw <- function(painter, defaults, ...) {
  arguments <- utils::modifyList(defaults, list(...))
  do.call(painter, arguments)
  arguments
}

shown_terms <- function(rows, result) {
  labels <- result[["labels"]] %||% character()
  is_labelled <- rows$term %in% names(labels)
  rows$term[is_labelled] <- labels[rows$term[is_labelled]]
  term_names(rows)
}

without_intercept <- function(rows) {
  rows[rows$term != "(Intercept)", ]
}

plot_intervals <- function(rows, labels, level, defaults, ...) {
  heights <- rev(seq_along(labels))
  margins <- graphics::par("mai")
  margins[2] <- min(max(graphics::strwidth(labels, "inches")) + 0.4, graphics::par("fin")[1] / 2)
  before <- graphics::par(mai = margins)
  on.exit(graphics::par(before))
  defaults <- c(defaults, list(
    x = rows$estimate, y = heights, xlim = range(0, rows$estimate, rows$conf_low, rows$conf_high, finite = TRUE),
    ylim = c(0.5, length(labels) + 0.5), yaxt = "n", pch = 19, ylab = "",
    xlab = paste0("Estimate and ", level, "% interval")
  ))
  draw(graphics::plot, defaults, ...)
  graphics::abline(v = 0, col = "grey60", lty = 2)
  graphics::segments(rows$conf_low, heights, rows$conf_high, heights)
  graphics::axis(2, heights, labels, las = 1, tick = FALSE)
}

plot_unit_slopes <- function(fit, ...) {
  rows <- fit$tables$units
  rows <- without_intercept(rows[!is.na(rows$estimate), ])
  if (nrow(rows) == 0) {
    refuse("the units of this fit have no slopes of their own")
  }
  slopes <- split(rows$estimate, factor(rows$term, unique(rows$term)))
  before <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(slopes))))
  on.exit(graphics::par(before))
  for (term in names(slopes)) {
    defaults <- list(x = slopes[[term]], breaks = 20, main = term, xlab = "A unit's own slope", ylab = "Units")
    draw(graphics::hist, defaults, ...)
  }
}

plot_factors <- function(factors, ...) {
  if (ncol(factors) < 2) {
    refuse("this result has no estimated factors")
  }
  periods <- factors[[1]]
  series <- as.matrix(factors[-1])
  # Periods that are text or factors are in the calendar's order, and are set at equal steps.
  is_scale <- is.numeric(periods) || inherits(periods, c("Date", "POSIXct"))
  places <- if (is_scale) as.numeric(periods) else seq_along(periods)
  # The room at the top is for the legend.
  limits <- range(series, finite = TRUE)
  limits[2] <- limits[2] + 0.08 * diff(limits) * ceiling(ncol(series) / 3)
  defaults <- list(
    x = places, y = series, type = "l", lty = 1, col = grDevices::hcl.colors(ncol(series), "Dark 3"),
    ylim = limits, xlab = names(factors)[1], ylab = "Factor", xaxt = "n"
  )
  used <- draw(graphics::matplot, defaults, ...)
  if (is_scale) {
    graphics::Axis(periods, side = 1)
  } else {
    ticks <- intersect(pretty(places), places)
    graphics::axis(1, ticks, as.character(periods[ticks]))
  }
  graphics::legend("top", colnames(series), col = used$col, lty = used$lty, ncol = min(3, ncol(series)), bty = "n")
}

plot_residuals <- function(rows, ...) {
  draw(graphics::plot, list(x = rows$fitted, y = rows$residual, pch = 20, xlab = "Fitted", ylab = "Residual"), ...)
  graphics::abline(h = 0, col = "grey60", lty = 2)
}
