# Lags, leads and differences in an R formula. They follow the calendar within each unit, as plm's do.

# Stata's operators, as in L.D.log(x), which R reads as part of a name.
shift_prefix <- "^(([LFDWlfdw][0-9]*)+[.])+"

prefixed_text <- function(call, name, scope) {
  prefix <- regmatches(name, regexpr(shift_prefix, name))
  rest <- substring(name, nchar(prefix) + 1)
  if (!nzchar(rest) && length(call) != 2) {
    refuse("in a formula, ", name, "() takes one argument")
  }
  call[[1]] <- as.name(if (nzchar(rest)) rest else "(")
  # Among terms L.(a + b) is two lags, as in the program's own formulas.
  inner <- if (!scope$in_arithmetic && !nzchar(rest)) terms_text(call, scope) else term_text(call, scope)
  paste0(prefix, "(", inner, ")")
}

lag_text <- function(call, scope, direction) {
  # dplyr calls the order `n`.
  names(call)[names(call) == "n"] <- "k"
  given <- matched(call, function(x, k) NULL)
  lags <- direction * orders(given[["k"]], call, scope)
  prefixes <- ifelse(lags == 0, "", sprintf("%s%.0f.", ifelse(lags > 0, "L", "F"), abs(lags)))
  terms <- paste0(prefixes, shifted_operand(given$x, call, scope))
  if (length(terms) == 1) {
    return(terms)
  }
  # Inside arithmetic the program would add these up.
  if (scope$in_arithmetic) {
    refuse(deparse1(call), " is several terms, and cannot stand inside another expression")
  }
  paste0("(", paste(terms, collapse = " + "), ")")
}

difference_text <- function(call, scope) {
  given <- matched(call, function(x, lag, differences) NULL)
  lag <- orders(given[["lag"]], call, scope)
  differences <- orders(given[["differences"]], call, scope)
  if (length(c(lag, differences)) != 2 || min(lag, differences) != 1) {
    refuse("in ", deparse1(call), ", give one positive `lag` or one positive `differences`")
  }
  if (lag == 1) {
    return(sprintf("D%.0f.%s", differences, shifted_operand(given$x, call, scope)))
  }
  scope$in_arithmetic <- TRUE
  inner <- shifted_operand(given$x, call, scope)
  sprintf("I(%s - L%.0f.%s)", inner, lag, inner)
}

orders <- function(expression, call, scope) {
  values <- constant(expression %||% 1, scope)
  if (!is.numeric(values) || length(values) == 0 || !isTRUE(all(values %% 1 == 0))) {
    refuse("the order in ", deparse1(call), " must be a whole number")
  }
  values
}

# The parentheses keep a column that is named L1.x from standing in for the lag of x.
shifted_operand <- function(expression, call, scope) {
  if (is.name(expression) && is.factor(scope$columns[[as.character(expression)]])) {
    refuse(deparse1(call), " is of a factor. Make it a column of the data")
  }
  paste0("(", term_text(expression, scope), ")")
}
