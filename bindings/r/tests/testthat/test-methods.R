skip_without_program()

panel <- small_panel(40)
fit <- within_fit(panel)
reference <- stats::lm(y ~ x + z + factor(id), panel)
slopes <- c("x", "z")
grouped <- pfx_lasso(pfx_simulate("clubs", 30, 30), y ~ x1, "unit", "time", groups = 2, quiet = TRUE)

test_that("the methods of a mean group are those of a t test on the units' slopes", {
  means <- within_fit(panel, method = "mean-group")
  own <- t(sapply(split(panel, panel$id), function(unit) coef(stats::lm(y ~ x + z, unit))[slopes]))
  test <- stats::t.test(own[, "z"], conf.level = 0.8)
  expect_equal(coef(means)[slopes], colMeans(own))
  expect_equal(vcov(means)[slopes, slopes], stats::cov(own) / nrow(own))
  expect_equal(confint(means)["z", ], stats::t.test(own[, "z"])$conf.int, ignore_attr = TRUE)
  expect_equal(confint(means, "z", 0.8), matrix(test$conf.int, 1, dimnames = list("z", c("10 %", "90 %"))))
  expect_equal(unname(coef(summary(means))["z", ]), unname(with(test, c(estimate, stderr, statistic, p.value))))
  expect_error(confint(means, "w"), "They are x, z", class = "panelfx_call_error")
  expect_identical(nobs(means), nrow(panel))
  expect_identical(utils::capture.output(summary(means)), utils::capture.output(means))
})

test_that("tidy() and glance() have broom's names", {
  expect_named(tidy(fit), c("term", "estimate", "std.error", "statistic", "p.value", "conf.low", "conf.high"))
  expect_named(tidy(fit, conf.int = FALSE), c("term", "estimate", "std.error", "statistic", "p.value"))
  expect_equal(tidy(fit, conf.level = 0.5), tidy(within_fit(panel, level = 50)))
  expect_equal(glance(fit)[c("nobs", "rmse")], data.frame(nobs = 640, rmse = sqrt(mean(residuals(reference)^2))))
  derived <- tidy(within_fit(panel, estimate = c(both = "x + z")), table = "derived")
  expect_equal(derived[1:2], data.frame(term = "both", estimate = sum(coef(reference)[slopes])))
  expect_error(tidy(fit, table = "nothing"), "coefficients", class = "panelfx_call_error")
})

test_that("each latent group has its own coefficients and degrees of freedom", {
  expect_named(coef(grouped), c("x1, group 1", "x1, group 2"))
  at_80 <- pfx_lasso(pfx_simulate("clubs", 30, 30), y ~ x1, "unit", "time", groups = 2, level = 80, quiet = TRUE)
  expect_equal(confint(grouped, level = 0.8), confint(at_80))
})

test_that("a bootstrap's quantiles are not rescaled", {
  cells <- pfx_simulate("main", "6x5", 30)
  fit <- pfx_3d(cells, y ~ x1, c("unit", "unit2"), "time", bootstrap = 99, quantile_intervals = TRUE, quiet = TRUE)
  expect_identical(unname(confint(fit, level = 0.95)[, 1]), fit$tables$coefficients$conf_low)
  expect_error(confint(fit, level = 0.9), "level = 90", class = "panelfx_call_error")
})

test_that("update() refits, and a fit's residuals can be tested", {
  direct <- pfx_fe(panel, y ~ x + z, "id", "t", quiet = TRUE)
  expect_identical(coef(stats::update(direct, effects = "both")), coef(within_fit(panel, effects = "both")))
  panel$residual <- residuals(fit)
  expect_identical(tidy(pfx_dependence(fit, ~residual)), tidy(pfx_dependence(panel, ~residual, "id", "t")))
})

test_that("a saved result needs no program, and still makes a table", {
  path <- withr::local_tempfile()
  saveRDS(fit, path)
  restored <- readRDS(path)
  expect_identical(format(pfx_table(restored)), format(pfx_table(fit)))
  withr::local_options(panelfx.program = path)
  expect_identical(residuals(restored), residuals(fit))
  expect_identical(confint(restored, level = 0.9), confint(fit, level = 0.9))
})

test_that("a result that was stored in format 1 opens whole", {
  stored <- readRDS(test_path("fit-1.rds"))
  expected <- stats::lm(y ~ x + z + factor(id), small_panel())
  expect_equal(coef(stored)[slopes], coef(expected)[slopes])
  expect_equal(unname(residuals(stored)), unname(residuals(expected)))
  expect_warning(table <- pfx_table(stored), "12 clusters")
  expect_match(paste(format(table), collapse = " "), sprintf("%.3f", coef(expected)[["x"]]), fixed = TRUE)
})

test_that("a table takes its headings and labels from names", {
  path <- withr::local_tempfile(fileext = ".tex")
  fits <- list(Both = fit, Alone = within_fit(panel, y ~ x))
  table <- pfx_table(fits, label = c(x = "Caf\u00e9s = shops"), digits = 12, out = path)
  expect_match(format(table), "Both +Alone")
  expect_match(format(table), paste0("Caf\u00e9s = shops +", sprintf("%.12f", coef(fit)[["x"]])))
  expect_identical(tidy(table)$estimate, unname(unlist(lapply(fits, coef))))
  rendered <- pfx_table(fits, label = list(x = "Caf\u00e9s = shops"), digits = 12, format = "latex")
  expect_identical(strsplit(format(rendered), "\n")[[1]], readLines(path, encoding = "UTF-8"))
  expect_match(format(pfx_table(list(Old = table, fit))), "Old +Old +\\(3\\)")
})

test_that("estimators are calls or lists", {
  compare <- function(estimator) pfx_compare(panel, y ~ x + z, "id", "t", estimator, quiet = TRUE)
  expected <- tidy(compare("cce --method pooled --averages z"))
  expect_identical(tidy(compare(list("cce", method = "pooled", averages = ~z))), expected)
  expect_identical(tidy(compare(list(list(estimator = "cce", method = "pooled", averages = "z")))), expected)
  expect_match(format(compare(c(Within = "fe", Averages = "cce"))), "Within +Averages")
  expect_error(compare(list(list(method = "pooled"))), "one estimator", class = "panelfx_call_error")
})

# The text that a plot draws, read from an uncompressed PDF.
drawn_text <- function(result, ...) {
  path <- withr::local_tempfile()
  withr::with_pdf(path, compress = FALSE, useKerning = FALSE, {
    before <- graphics::par("mai", "mfrow")
    plot(result, ...)
    expect_identical(graphics::par("mai", "mfrow"), before)
  })
  paste(grep("Tj$", readLines(path, warn = FALSE), value = TRUE, useBytes = TRUE), collapse = "\n")
}

test_that("plots show the terms, the headings and the user's periods", {
  expect_match(drawn_text(grouped), "x1, group 2")
  expect_match(drawn_text(fit, "residuals", main = "My title"), "My title")
  expect_match(drawn_text(within_fit(panel, method = "mean-group"), "units"), "own slope")
  expect_match(drawn_text(pfx_table(list(First = fit, Second = fit), label = c(z = "Size"))), "Size: Second")
  panel$t <- sprintf("%dq%d", 2001 + (panel$t - 1) %/% 4, (panel$t - 1) %% 4 + 1)
  expect_match(drawn_text(pfx_ife(panel, y ~ x, "id", "t", factors = 1, quiet = TRUE), "factors"), "2002q1")
  expect_match(drawn_text(pfx_factors(panel, ~y, "id", "t", quiet = TRUE)), "Eigenvalue")
  expect_error(plot(fit, "factors"), "no estimated factors", class = "panelfx_call_error")
  expect_error(plot(pfx_describe(panel)), "plots", class = "panelfx_call_error")
})
