skip_without_program()
skip_if_not_installed("modelsummary")

test_that("modelsummary shows our estimates, intervals and sample", {
  fit <- within_fit(small_panel())
  grouped <- pfx_lasso(pfx_simulate("clubs", 30, 30), y ~ x1, "unit", "time", groups = 2, quiet = TRUE)
  table <- expect_silent(modelsummary::modelsummary(
    list(FE = fit, Groups = grouped),
    output = "data.frame", fmt = 6, statistic = c("std.error", "conf.low"), conf_level = 0.9
  ))
  expected <- c(coef(fit)[["x"]], sqrt(vcov(fit)["x", "x"]), confint(fit, "x", 0.9)[1])
  expect_identical(gsub("[()]", "", table$FE[table$term == "x"]), sprintf("%.6f", expected))
  expect_identical(table$Groups[table$term == "x1, group 2"][1], sprintf("%.6f", coef(grouped)[[2]]))
  expect_identical(table$FE[table$term == "Num.Obs."], as.character(nobs(fit)))
})
