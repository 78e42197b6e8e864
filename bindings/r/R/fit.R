# The methods of stats for a fit.

# With latent groups a term has a coefficient in each.
term_names <- function(rows) {
  if (is.null(rows[["group"]])) {
    return(rows$term)
  }
  paste0(rows$term, ifelse(is.na(rows$group), "", paste(", group", rows$group)))
}

coef.panelfx_fit <- function(object, ...) {
  rows <- object$tables$coefficients
  stats::setNames(rows$estimate, term_names(rows))
}

vcov.panelfx_fit <- function(object, ...) {
  terms <- names(coef(object))
  matrix(as.numeric(object$result$covariance), length(terms), length(terms), dimnames = list(terms, terms))
}

nobs.panelfx_fit <- function(object, ...) {
  object$result$sample$observations
}

residuals.panelfx_fit <- function(object, ...) {
  in_own_rows(object, "residual")
}

fitted.panelfx_fit <- function(object, ...) {
  in_own_rows(object, "fitted")
}

in_own_rows <- function(fit, column) {
  if (is.null(fit[["observation"]])) {
    refuse(
      "the data were not a frame with a row for each unit and period, so there are no rows to line up with. ",
      "The fit's `$tables$observations` has the residuals and fitted values by unit and period"
    )
  }
  fit$tables$observations[[column]][fit$observation]
}

confint.panelfx_fit <- function(object, parm, level = NULL, ...) {
  rows <- object$tables$coefficients
  if (!missing(parm)) {
    places <- stats::setNames(seq_len(nrow(rows)), term_names(rows))[parm]
    if (anyNA(places)) {
      refuse("`parm` takes the numbers or the names of coefficients. They are ", toString(term_names(rows)))
    }
    rows <- rows[places, ]
  }
  level <- level %||% (object$result$level / 100)
  ends <- intervals(object, rows, level)
  dimnames(ends) <- list(term_names(rows), paste(signif(50 * c(1 - level, 1 + level), 6), "%"))
  ends
}

intervals <- function(fit, rows, level) {
  if (!is.numeric(level) || length(level) != 1 || !isTRUE(level > 0 && level < 1)) {
    refuse("give the level as a share between 0 and 1, such as 0.95")
  }
  own_level <- fit$result$level / 100
  own <- cbind(rows$conf_low, rows$conf_high)
  if (abs(level - own_level) < 1e-12) {
    return(own)
  }
  df <- degrees_of_freedom(fit, rows)
  symmetric <- function(level) rows$estimate + outer(rows$std_error * stats::qt((1 + level) / 2, df), c(-1, 1))
  # An interval from a bootstrap's quantiles, or from inverting a test, cannot be rescaled.
  is_symmetric <- abs(symmetric(own_level) - own) <= 1e-6 * rows$std_error
  if (!isTRUE(all(is_symmetric | is.na(rows$std_error)))) {
    refuse("this fit's intervals do not follow from its standard errors. Fit it again with level = ", 100 * level)
  }
  symmetric(level)
}

# A fit has one reference distribution, or one for each coefficient. The normal is a t with infinite degrees.
degrees_of_freedom <- function(fit, rows) {
  reference <- fit$result$distribution
  if (!is.null(names(reference))) {
    return(reference[["df"]] %||% Inf)
  }
  df <- vapply(reference, function(each) each[["df"]] %||% Inf, 1)
  df[match(term_names(rows), term_names(fit$tables$coefficients))]
}

summary.panelfx_fit <- function(object, ...) {
  rows <- object$tables$coefficients
  letter <- if (all(is.infinite(degrees_of_freedom(object, rows)))) "z" else "t"
  coefficients <- cbind(rows$estimate, rows$std_error, rows$statistic, rows$p_value)
  headings <- c("Estimate", "Std. Error", paste(letter, "value"), sprintf("Pr(>|%s|)", letter))
  dimnames(coefficients) <- list(term_names(rows), headings)
  structure(c(unclass(object), list(coefficients = coefficients)), class = c("panelfx_summary", "panelfx_result"))
}
