# From an R expression to the program's text. A function that is not known here is refused.

logical_operators <- c("==", "!=", "<", "<=", ">", ">=", "&", "|")
operators <- c("+", "-", "*", "/", "^", "!", logical_operators)
# How the program writes each function of one value.
functions <- c(
  I = "I(%s)", log = "log(%s)", ln = "log(%s)", log10 = "log10(%s)", log2 = "I(log(%s) / log(2))",
  log1p = "log(1 + (%s))", exp = "exp(%s)", sqrt = "sqrt(%s)", abs = "abs(%s)", asinh = "asinh(%s)",
  is.na = "missing(%s)", missing = "missing(%s)"
)
group_functions <- c("mean", "total", "mean_others", "total_others")

# The name of the function that an expression calls, without any package, or "".
function_name <- function(expression) {
  if (!is.call(expression)) {
    return("")
  }
  called <- expression[[1]]
  if (function_name(called) == "::") as.character(called[[3]]) else deparse1(called, backtick = FALSE)
}

# The same as arithmetic(), in a form that can stand between the `+` signs of a formula.
term_text <- function(expression, scope) {
  name <- function_name(expression)
  if (name == "(") {
    term_text(expression[[2]], scope)
  } else if (is.name(expression)) {
    name_text(as.character(expression))
  } else if (name %in% c(operators, "%in%")) {
    paste0("I(", arithmetic(expression, scope), ")")
  } else {
    call_text(expression, scope)
  }
}

arithmetic <- function(expression, scope) {
  scope$in_arithmetic <- TRUE
  name <- function_name(expression)
  if (is.name(expression)) {
    variable_text(as.character(expression), scope)
  } else if (!is.call(expression)) {
    literal_text(expression)
  } else if (name == "(") {
    arithmetic(expression[[2]], scope)
  } else if (name == "%in%") {
    # In R a missing value is in no set.
    tested <- operand(expression[[2]], scope)
    listed <- vapply(as.list(constant(expression[[3]], scope)), literal_text, "")
    paste0(tested, " in (", toString(listed), ") & !missing(", tested, ")")
  } else if (name %in% operators) {
    sides <- vapply(as.list(expression)[-1], operand, "", scope)
    if (length(sides) == 2) paste(sides[1], name, sides[2]) else paste0(if (name != "+") name, sides)
  } else {
    call_text(expression, scope)
  }
}

# Parentheses keep R's order of operations, whatever the program's is.
operand <- function(expression, scope) {
  text <- arithmetic(expression, scope)
  is_compound <- function_name(expression) %in% c(operators, "%in%", "(") || startsWith(text, "-")
  if (is_compound) paste0("(", text, ")") else text
}

# As in lm(), a name that is not a column may be a constant from where the formula was written.
variable_text <- function(name, scope) {
  is_outside <- scope$knows_all_columns && !name %in% names(scope$columns) && !grepl(shift_prefix, name)
  value <- if (is_outside) get0(name, scope$environment)
  if (is.atomic(value) && length(value) == 1) literal_text(value) else name_text(name)
}

name_text <- function(name) {
  is_plain <- grepl("^[[:alpha:]][[:alnum:]._]*$", name) && name != "in"
  if (is_plain) name else paste0("`", gsub("`", "``", name, fixed = TRUE), "`")
}

literal_text <- function(value) {
  if (length(value) != 1 || is.na(value)) {
    refuse("a formula cannot hold ", deparse1(value), ". A missing value is tested with is.na()")
  }
  if (!is.numeric(value) && !is.logical(value)) {
    return(paste0('"', gsub('"', '""', as.character(value), fixed = TRUE), '"'))
  }
  short <- sprintf("%.15g", as.numeric(value))
  if (as.numeric(short) == value) short else sprintf("%.17g", value)
}

constant <- function(expression, scope) {
  tryCatch(
    eval(expression, scope$environment),
    error = function(error) refuse("in the formula, ", deparse1(expression), " fails: ", conditionMessage(error))
  )
}

call_text <- function(call, scope) {
  name <- function_name(call)
  arguments <- as.list(call)[-1]
  if (grepl(shift_prefix, name)) {
    prefixed_text(call, name, scope)
  } else if (name %in% c("lag", "lead")) {
    lag_text(call, scope, direction = if (name == "lag") 1 else -1)
  } else if (name == "diff") {
    difference_text(call, scope)
  } else if (name %in% group_functions && is.null(names(arguments))) {
    paste0(name, "(", toString(vapply(arguments, arithmetic, "", scope)), ")")
  } else {
    function_text(call, name, scope)
  }
}

function_text <- function(call, name, scope) {
  if (name == "log" && length(call) == 3) {
    given <- matched(call, function(x, base) NULL)
    return(paste0("I(log(", arithmetic(given$x, scope), ") / log(", arithmetic(given$base, scope), "))"))
  }
  if (!name %in% names(functions) || length(call) != 2) {
    refuse(
      "a formula cannot hold ", deparse1(call), ". Make it a column of the data. The functions are ",
      toString(c("lag", "lead", "diff", "factor", names(functions), group_functions))
    )
  }
  sprintf(functions[[name]], arithmetic(call[[2]], scope))
}

matched <- function(call, signature) {
  given <- tryCatch(as.list(match.call(signature, call))[-1], error = function(error) NULL)
  if (is.null(given[["x"]])) {
    refuse("in a formula, ", function_name(call), "() takes the arguments ", toString(names(formals(signature))))
  }
  given
}
