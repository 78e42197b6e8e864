test_that("a missing program is an error that says how to install it", {
  withr::local_options(panelfx.program = file.path(tempdir(), "absent"))
  expect_false(pfx_available())
  expect_error(pfx_example("pwt"), "cargo install", class = "panelfx_program_error")
})

fake_program <- function(script, scope = parent.frame()) {
  path <- withr::local_tempfile(pattern = "a program", lines = c("#!/bin/sh", script), .local_envir = scope)
  Sys.chmod(path, "755")
  path
}

test_that("so is a program of another version, and the option comes before the variable", {
  skip_on_os("windows")
  withr::local_options(panelfx.program = NULL)
  withr::local_envvar(PANELFX = fake_program("echo '{\"version\": \"99.0.0\"}'"))
  expect_error(pfx_program(), "panelfx 99.0.0.*cargo install", class = "panelfx_program_error")
  withr::local_options(panelfx.program = fake_program("exit 2"))
  expect_error(pfx_program(), "not a version.*cargo install", class = "panelfx_program_error")
})

skip_without_program()
panel <- small_panel()

test_that("a program that dies is an error with its last words", {
  skip_on_os("windows")
  script <- c(paste("[ $1 = schema ] && exec", shQuote(pfx_program()), "schema"), "echo out of memory >&2; exit 9")
  withr::local_options(panelfx.program = fake_program(script))
  expect_error(within_fit(panel), "status 9.*out of memory", class = "panelfx_program_error")
})

test_that("errors have the class of their fault, and spell arguments as R does", {
  expect_error(within_fit(panel, method = "best"), "`method` takes one of", class = "panelfx_call_error")
  expect_error(within_fit(panel, level = Inf), "`level`", class = "panelfx_call_error")
  expect_error(within_fit(panel, y ~ log(x)), "where = \"", class = "panelfx_data_error")
  expect_error(within_fit(file.path(tempdir(), "absent.csv")), "absent.csv", class = "panelfx_file_error")
  expect_error(pfx_example("other"), "pwt", class = "panelfx_call_error")
  panel$income <- panel$z
  error <- expect_error(within_fit(panel, y ~ incme), "income", class = "panelfx_column_error")
  expect_s3_class(error, c("panelfx_data_error", "panelfx_error"))
})

test_that("values that cannot be sent are refused by name", {
  expect_error(pfx_fe(panel), "`formula` must be given", class = "panelfx_call_error")
  expect_error(within_fit(as.matrix(panel)), "`data` takes a data frame", class = "panelfx_call_error")
  expect_error(within_fit(panel, seed = NA), "`seed` cannot be NA", class = "panelfx_call_error")
  expect_error(within_fit(panel, vcov = mean), "`vcov` cannot be", class = "panelfx_call_error")
  expect_error(within_fit(panel, where = c(TRUE, FALSE)), "2 values", class = "panelfx_call_error")
  expect_error(within_fit(panel, where = year > 2), "starts with ~", class = "panelfx_call_error")
  expect_error(pfx_table(list(stats::lm(y ~ x, panel))), "class lm", class = "panelfx_call_error")
})

test_that("a fit that did not converge warns and is returned", {
  cells <- pfx_simulate("main", "6x5", 30)
  stopped <- function(...) pfx_3d(cells, y ~ x1 + x2, c("unit", "unit2"), "time", max_iterations = 1, ...)
  caught <- list()
  fit <- withCallingHandlers(stopped(), panelfx_warning = function(warning) {
    caught[[length(caught) + 1]] <<- warning
    invokeRestart("muffleWarning")
  })
  expect_false(glance(fit)$converged)
  codes <- vapply(caught, function(warning) warning$code, "")
  expect_identical(codes, fit$warnings$code)
  expect_s3_class(caught[[match("not-converged", codes)]], "panelfx_convergence_warning")
  expect_silent(stopped(quiet = TRUE))
})

test_that("a call leaves no files, and the random numbers as they were", {
  withr::local_seed(3)
  before <- list(list.files(tempdir()), get(".Random.seed", globalenv()))
  within_fit(panel)
  expect_error(within_fit(panel, y ~ absent), class = "panelfx_error")
  expect_identical(list(list.files(tempdir()), get(".Random.seed", globalenv())), before)
})
