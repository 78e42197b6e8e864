# A help page for each command of the schema, and one for the options that several share.

# Inputs for which R has objects of its own.
own_help <- c(
  data = "A data frame, tibble, data.table or pdata.frame, or the path of a file.",
  formula = "The model, as an R formula or as text. See \\link{panelfx-formulas}.",
  weights = "Analytic weights: a term such as \\code{~ population}, or a vector with a number for each row.",
  join = "Add the variables of this frame or file, or of a list of them, matched on unit and period.",
  spatial_weights = paste(
    "The weights of \\code{W.} terms: a square matrix or a path. Its rows are named by the ids,",
    "or else are in ascending order of id, which for a factor is the order of its levels."
  ),
  fits = "A fit or a comparison, the path of a saved one, or a list of these. The list's names head the columns.",
  files = "A list of shards, or the paths of their files or checkpoints."
)

# What else a setting takes in R, by a pattern for the name of its value.
own_forms <- c(
  `^(TERMS|SET)$` = "A one-sided formula serves too.",
  CONDITION = "A condition may also be a one-sided formula, or a logical vector with a value for each row.",
  `^COMMAND$` = "A list such as \\code{list(\"cce\", method = \"pooled\")} serves too.",
  `=` = "A named vector or list serves too."
)

returned <- c(
  fit = "A fit. See \\link{panelfx-fits} for its methods.",
  data = "A data frame.",
  draw = "A data frame, with the true slopes, factors and counts as its attribute \\code{truth}.",
  example = "A data frame, with its source and licence as its attribute \\code{credit}."
)

escaped <- function(text) {
  gsub("([\\\\%{}])", "\\\\\\1", text)
}

# The schema marks a setting as \u27e8name\u27e9 or \u27e8name=value\u27e9, and code with backticks.
rd_text <- function(text) {
  text <- gsub("`([^`]+)`", "\\\\samp{\\1}", escaped(text))
  marks <- gregexpr("\u27e8[^\u27e9]*\u27e9", text)
  regmatches(text, marks) <- lapply(regmatches(text, marks), function(found) {
    vapply(substr(found, 2, nchar(found) - 1), argument_text, "")
  })
  text
}

argument_text <- function(mark) {
  name <- sub("=.*", "", mark)
  sprintf("\\code{%s}", if (name == mark) name else paste(name, "=", value_text(sub("^[^=]*=", "", mark))))
}

value_text <- function(value) {
  if (value %in% c("true", "yes", "false", "no")) {
    as.character(value %in% c("true", "yes"))
  } else if (grepl("^-?[0-9.]+(e-?[0-9]+)?$", value)) {
    value
  } else {
    paste0('"', gsub('"', "'", value, fixed = TRUE), '"')
  }
}

setting_help <- function(setting) {
  if (setting$name %in% names(own_help)) {
    is_formulas <- setting$name == "formula" && setting$is_list
    return(c(own_help[[setting$name]], if (is_formulas) "Give a list for several."))
  }
  choices <- if (is.list(setting$kind)) setting$kind$choice
  c(
    rd_text(setting$help),
    if (identical(setting$kind, "yes-no")) "\\code{TRUE} or \\code{FALSE}.",
    if (setting$is_list) "It takes several values.",
    unname(own_forms[vapply(names(own_forms), grepl, NA, x = setting$value_name)]),
    if (!is.null(setting$default)) sprintf("The default is \\code{%s}.", value_text(escaped(setting$default))),
    if (length(choices) > 0) choices_help(choices, setting$bare)
  )
}

choices_help <- function(choices, bare) {
  items <- vapply(choices, function(choice) {
    sprintf("\\item{\\code{\"%s\"}}{%s}", choice[[1]], rd_text(choice[[2]]))
  }, "")
  c(if (!is.null(bare)) sprintf("\\code{TRUE} means \\code{\"%s\"}.", bare), "\n\\describe{", paste0("\n", items), "}")
}

item <- function(name, help) {
  text <- sprintf("\\item{%s}{%s}", name, paste(help, collapse = " "))
  trimws(strsplit(text, "\n", fixed = TRUE)[[1]], "right")
}

# The optional settings whose help is the same in three or more commands. A name keeps only its commonest help.
shared_settings <- function(commands) {
  settings <- unlist(lapply(commands, function(command) command$settings), recursive = FALSE)
  settings <- Filter(function(setting) !setting$is_needed && setting$section != "Estimator", settings)
  keys <- vapply(settings, function(setting) paste(c(setting$name, setting_help(setting)), collapse = " "), "")
  counts <- vapply(keys, function(key) sum(keys == key), 1L)
  commonest <- order(-counts)
  commonest <- commonest[!duplicated(field(settings, "name")[commonest])]
  shared <- settings[sort(commonest[counts[commonest] >= 3])]
  stats::setNames(shared, field(shared, "name"))
}

page <- function(name, title, ...) {
  c(paste("%", notice), sprintf("\\name{%s}", name), sprintf("\\alias{%s}", name), sprintf("\\title{%s}", title), ...)
}

command_page <- function(command, shared, example) {
  settings <- ordered_settings(command)
  is_shared <- vapply(settings, function(setting) {
    setting$name %in% names(shared) && identical(setting_help(setting), setting_help(shared[[setting$name]]))
  }, NA)
  sections <- field(settings[is_shared], "section")
  groups <- split(field(settings[is_shared], "name"), factor(sections, unique(sections)))
  value <- if (command$gives %in% names(returned)) returned[[command$gives]] else "See \\link{panelfx-results}."
  page(
    function_name(command), rd_text(sub("[.]$", "", command$about)),
    "\\description{", paste(rd_text(c(command$about, unlist(command$details))), collapse = " "), "}",
    "\\usage{", filled(paste0(function_name(command), "("), formals_text(command), ")", 80), "}",
    "\\arguments{",
    unlist(lapply(settings[!is_shared], function(setting) item(setting$name, setting_help(setting)))),
    vapply(groups, function(names) item(toString(names), "See \\link{panelfx-options}."), "", USE.NAMES = FALSE),
    "}",
    sprintf("\\value{%s}", value),
    if (!is.null(example)) c("\\examples{", "if (pfx_available()) withAutoprint({", paste0("  ", example), "})", "}")
  )
}

options_page <- function(shared) {
  sections <- field(shared, "section")
  listed <- lapply(unique(sections), function(section) {
    items <- lapply(shared[sections == section], function(setting) {
      item(sprintf("\\code{%s}", setting$name), setting_help(setting))
    })
    c(sprintf("\\section{%s}{\\describe{", section), unlist(items, use.names = FALSE), "}}")
  })
  description <- "\\description{Each function's usage shows which of these it takes. \\code{NULL} means the default.}"
  page("panelfx-options", "Arguments that several functions share", description, unlist(listed))
}

help_files <- function(commands, examples) {
  shared <- shared_settings(commands)
  pages <- lapply(commands, function(command) command_page(command, shared, examples[[command$name]]))
  names(pages) <- sprintf("man/%s.Rd", vapply(commands, function_name, ""))
  c(pages, list(`man/panelfx-options.Rd` = options_page(shared)))
}
