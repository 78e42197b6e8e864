# From an R formula to the program's text. R expands the terms, so `-`, `*`, `/` and `^` mean what they do in lm().

formula_value <- function(formula, setting, context) {
  form <- setting$value_name %||% ""
  scope <- list(
    columns = context$known_columns,
    knows_all_columns = isTRUE(context$knows_all_columns),
    environment = environment(formula) %||% baseenv(),
    in_arithmetic = FALSE,
    # Every variable of a fixed effect is a category already.
    has_indicators = setting$name != "absorb"
  )
  if (startsWith(form, "FORMULA")) {
    return(model_text(formula, scope))
  }
  if (!grepl("^(TERMS?|SET|COLUMN.*|.*CONDITION.*)$", form)) {
    refuse("`", setting$name, "` does not take a formula")
  }
  if (length(formula) != 2) {
    refuse("`", setting$name, "` takes a formula with nothing before the `~`")
  }
  if (is_condition_setting(setting)) {
    arithmetic(formula[[2]], scope)
  } else if (startsWith(form, "COLUMN")) {
    column_names(formula[[2]], setting$name)
  } else {
    terms_text(formula[[2]], scope)
  }
}

model_text <- function(formula, scope) {
  if (length(formula) != 3) {
    refuse("the formula needs an outcome, as in y ~ x")
  }
  outcome <- formula[[2]]
  if (is.name(outcome) && is.factor(scope$columns[[as.character(outcome)]])) {
    refuse("the outcome `", as.character(outcome), "` is a factor, and must be numeric")
  }
  paste(term_text(outcome, scope), "~", terms_text(formula[[3]], scope))
}

column_names <- function(side, name) {
  if (is.name(side)) {
    return(as.character(side))
  }
  if (function_name(side) != "+") {
    refuse("a formula for `", name, "` can only list columns, as in ~ a + b")
  }
  unlist(lapply(as.list(side)[-1], column_names, name))
}

terms_text <- function(side, scope) {
  check_operators(side)
  model <- tryCatch(
    stats::terms(stats::as.formula(call("~", side))),
    error = function(error) refuse("R cannot read the formula: ", conditionMessage(error))
  )
  variables <- as.list(attr(model, "variables"))[-1]
  codes <- attr(model, "factors")
  terms <- vapply(seq_along(attr(model, "term.labels")), function(term) {
    parts <- which(codes[, term] > 0)
    # R's code 2 says that the rest of an interaction is not in the model, so a category keeps all its levels.
    keeps_all <- codes[parts, term] == 2
    paste(unlist(Map(part_text, variables[parts], keeps_all, list(scope))), collapse = ":")
  }, "")
  paste0(if (length(terms) > 0) paste(terms, collapse = " + ") else "1", if (attr(model, "intercept") == 0) " - 1")
}

# Refuses what R would read in another way than its writer is likely to mean.
check_operators <- function(side) {
  name <- function_name(side)
  if (identical(side, quote(.))) {
    refuse("name the variables in full: a `.` would take in the unit and the time")
  }
  if (name == "|") {
    refuse("a formula has no parts after `|`. Give fixed effects in `effects` or `absorb`, and instruments in `iv`")
  }
  if (name == "offset") {
    refuse("a formula takes no offset(). Subtract it from the outcome, as in I(y - z) ~ x")
  }
  if (name == "^" && !is_sum(side[[2]])) {
    refuse("in an R formula, ", deparse1(side), " is not a power. Write I(", deparse1(side), ")")
  }
  if (name %in% c("+", "-", "*", "/", ":", "^", "(", "%in%")) {
    lapply(as.list(side)[-1], check_operators)
  }
}

is_sum <- function(expression) {
  name <- function_name(expression)
  name == "+" || (name == "(" && is_sum(expression[[2]]))
}

# One variable of a term. Factors and text become indicators, as in lm().
part_text <- function(variable, keeps_all, scope) {
  is_declared <- function_name(variable) %in% c("factor", "as.factor")
  if (is_declared) {
    if (length(variable) != 2 || !is.name(variable[[2]])) {
      refuse("factor() takes one column here. Make ", deparse1(variable), " a column of the data")
    }
    variable <- variable[[2]]
  }
  if (!scope$has_indicators) {
    return(term_text(variable, scope))
  }
  if (keeps_all && is_condition(variable)) {
    refuse(
      "R gives an interaction with ", deparse1(variable), " a slope for TRUE and another for FALSE. ",
      "Use `*` in place of `:`, or write the product inside I()"
    )
  }
  column <- if (is.name(variable)) scope$columns[[as.character(variable)]]
  is_category <- any(is_declared, is.factor(column), is.character(column), keeps_all && is.logical(column))
  if (is_category) indicators(as.character(variable), column, keeps_all) else term_text(variable, scope)
}

is_condition <- function(expression) {
  name <- function_name(expression)
  if (name %in% c("I", "(")) is_condition(expression[[2]]) else name %in% c(logical_operators, "!", "%in%", "is.na")
}

# The program leaves out the lowest value. Where a factor has another first level, the others are written out.
indicators <- function(name, column, keeps_all) {
  levels <- if (is.factor(column)) levels(droplevels(column))
  numbers <- suppressWarnings(as.numeric(levels))
  lowest <- order(if (anyNA(numbers)) levels else numbers, method = "radix")[1]
  if (keeps_all || length(levels) < 2 || lowest == 1) {
    return(paste0("i.`", gsub("`", "``", name, fixed = TRUE), "`"))
  }
  paste0("(", paste0(name_text(name), "[", levels[-1], "]", collapse = " + "), ")")
}
