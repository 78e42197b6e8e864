skip_without_program()

folder <- withr::local_tempdir()
in_folder <- function(name) file.path(folder, name)
writeLines(shell_output("example", "pwt"), in_folder("pwt.csv"))
shell_output("simulate", "main", "--units", "6x5", "--periods", "30", "--out", in_folder("cells.csv"))
pwt <- pfx_example("pwt")
recent <- "year > 1992 & pop > 15"

numbers <- function(fields) {
  rapply(fields, identity, c("numeric", "integer"), how = "unlist")
}

expect_digits <- function(result, ...) {
  expected <- numbers(jsonlite::parse_json(shell_output(..., "--format", "json")))
  expect_gt(length(expected), 5)
  expect_identical(numbers(jsonlite::parse_json(result$json)$result), expected)
  expect_output(print(result), substr(result$text, 1, 20), fixed = TRUE)
  expect_gt(nrow(tidy(result)), 0)
}

growth <- list(diff(log(rgdpna)) ~ diff(log(rnna)) + diff(log(emp)), "D.log(rgdpna) ~ D.log(rnna) + D.log(emp)")
per_worker <- list(log(rgdpna / emp) ~ log(rnna / emp), "log(rgdpna/emp) ~ log(rnna/emp)")
restrictions <- c("D.log(emp) = 1", "D.log(rnna) = 0")
output <- list(~ diff(log(rgdpna)), "D.log(rgdpna)")

# A check of one command on the Penn World Table, from a frame and from its file.
on_pwt <- function(model, arguments = list(), flags = NULL) {
  function(command) {
    run <- get(paste0("pfx_", chartr("-", "_", command)))
    result <- do.call(run, c(list(pwt), model[1], "isocode", "year", where = recent, quiet = TRUE, arguments))
    ids <- c("--unit", "isocode", "--time", "year")
    expect_digits(result, command, in_folder("pwt.csv"), model[[2]], ids, "--where", recent, flags)
    if (inherits(result, "panelfx_fit")) {
      expect_identical(unname(coef(result)), vapply(result$result$coefficients, function(row) row$estimate, 1))
      expect_equal(unname(sqrt(diag(vcov(result)))), tidy(result)$std.error)
      expect_identical(sum(!is.na(residuals(result))), nobs(result))
      expect_false(anyDuplicated(names(coef(result))) > 0)
      expect_identical(nrow(glance(result)), 1L)
    }
  }
}

study <- c("corr-hom", "--estimator", "fe", "--units", "10,15", "--periods", "15", "--reps", "6")
run_study <- function(...) pfx_mc("corr-hom", "fe", c(10, 15), 15, reps = 6, quiet = TRUE, ...)

checks <- list(
  iv = on_pwt(growth, list(iv = ~ D.log(rnna) + D.log(emp)), c("--iv", "D.log(rnna) + D.log(emp)")),
  ml = on_pwt(growth, list(factors = 1), c("--factors", "1")),
  lasso = on_pwt(per_worker, list(groups = 2), c("--groups", "2")),
  fe = on_pwt(growth, list(level = 90.1, cluster = ~ isocode + year), c("--level=90.1", "--cluster=isocode,year")),
  cce = on_pwt(growth, list(test = restrictions), paste0("--test=", restrictions)),
  ife = on_pwt(growth, list(balance = TRUE, bias_correct = TRUE), c("--balance", "--bias-correct")),
  ardl = on_pwt(per_worker, list(lags = c(1, 1)), c("--lags", "1,1")),
  diagnose = on_pwt(growth),
  `unit-root` = on_pwt(output),
  cointegration = on_pwt(per_worker),
  dependence = on_pwt(output),
  breaks = on_pwt(growth),
  granger = on_pwt(growth),
  factors = on_pwt(output),
  calibrate = on_pwt(growth, list(estimator = "fe", reps = 20), c("--estimator", "fe", "--reps", "20")),
  compare = on_pwt(
    growth, list(estimator = list("fe", list("cce", method = "pooled"))),
    c("--estimator", "fe", "--estimator", "cce --method pooled")
  ),
  `3d` = function(command) {
    fit <- pfx_3d(pfx_simulate("main", "6x5", 30), y ~ x1 + x2, c("unit", "unit2"), "time", quiet = TRUE)
    expect_digits(fit, command, in_folder("cells.csv"), "y ~ x1 + x2", "--unit", "unit,unit2", "--time", "time")
  },
  table = function(command) {
    fit <- pfx_cce(pwt, growth[[1]], "isocode", "year", out = in_folder("fit.json"), quiet = TRUE)
    expect_digits(pfx_table(list(fit, fit), quiet = TRUE), command, rep(in_folder("fit.json"), 2))
  },
  describe = function(command) {
    description <- pfx_describe(pwt, "isocode", "year")
    expect_digits(description, command, in_folder("pwt.csv"), "--unit", "isocode", "--time", "year")
  },
  convert = function(command) {
    shell_output(command, in_folder("pwt.csv"), "--unit=isocode", "--time=year", "--out", in_folder("tidy.csv"))
    converted <- pfx_convert(pwt, "isocode", "year")
    expect_identical(converted, pfx_convert(in_folder("tidy.csv"), "isocode", "year"))
  },
  simulate = function(command) {
    drawn <- pfx_simulate("corr-hom", 5, 4, seed = 7)
    lines <- shell_output(command, "corr-hom", "--units=5", "--periods=4", "--seed=7")[-1]
    expect_identical(as.vector(t(drawn)), as.numeric(unlist(jsonlite::parse_json(paste0("[", toString(lines), "]")))))
    expect_named(attr(drawn, "truth")$slopes, c("L.y", "x1", "x2"))
  },
  mc = function(command) expect_digits(run_study(), command, study),
  `mc merge` = function(command) {
    expect_digits(pfx_mc_merge(list(run_study(shard = "1/2"), run_study(shard = "2/2")), quiet = TRUE), "mc", study)
  },
  replicate = function(command) {
    result <- pfx_replicate("iv-static", 2, units = 200, periods = 25, estimator = "2siv", reps = 3, quiet = TRUE)
    flags <- c("--table=2", "--units=200", "--periods=25", "--estimator=2siv", "--reps=3")
    expect_digits(result, command, "iv-static", flags)
  },
  example = function(command) {
    expect_equal(pwt, utils::read.csv(in_folder("pwt.csv")), ignore_attr = TRUE)
    expect_match(attr(pwt, "credit"), "Feenstra")
  }
)

for (command in names(find_program()$commands)) {
  test_that(paste(command, "gives the program's digits"), {
    expect_true(command %in% names(checks))
    checks[[command]](command)
  })
}
