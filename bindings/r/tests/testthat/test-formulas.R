skip_without_program()

panel <- small_panel()
panel$size <- factor(rep_len(c("low", "mid", "high", "mid", "low"), nrow(panel)), c("low", "mid", "high"))
panel$grade <- factor(rep_len(c(2, 10, 7), nrow(panel)))
panel$colour <- rep_len(c("red", "blue", "blue", "green", "red", "red", "blue"), nrow(panel))
panel$is_late <- panel$t > 9
panel$`a name` <- panel$z^2
panel$sparse <- ifelse(panel$t %% 5 == 0, NA, panel$t %% 3)

expect_as_lm <- function(formula, reference = formula, data = panel) {
  fit <- within_fit(data, formula)
  reference[[3]] <- call("+", reference[[3]], quote(factor(id)))
  model <- stats::lm(reference, data, na.action = stats::na.exclude)
  slopes <- coef(model)[!grepl("factor(id)", names(coef(model)), fixed = TRUE)][-1]
  ours <- coef(fit)[names(coef(fit)) != "(Intercept)"]
  expect_equal(sort(unname(ours)), sort(unname(slopes)), label = deparse1(formula))
  expect_equal(residuals(fit), unname(residuals(model)), label = deparse1(formula))
}

test_that("a formula means what it does in lm()", {
  cut <- -0.25
  formulas <- list(
    y ~ x * z - z, y ~ (x + z + t)^2, y ~ x / z, y ~ x + I(x^2) + log(z, 3) + log1p(z), y / z ~ log2(z) + `a name`,
    y ~ I(-x^2) + I(z - (x - 1) / 2 * t) + I(2^-x), y ~ x + (x > cut), y ~ I(!(x > 0) & t <= 1e1) + I(x * pi),
    y ~ x + I(sparse %in% 1:2) + is.na(sparse), y ~ x + I(colour == "red")
  )
  for (formula in formulas) expect_as_lm(formula)
})

test_that("factors and text are indicators, with R's first level left out", {
  formulas <- list(
    y ~ x + size, y ~ x * size, y ~ x:size, y ~ x + grade, y ~ colour / x, y ~ x + factor(t), y ~ x:is_late,
    y ~ x * is_late, y ~ size * grade
  )
  for (formula in formulas) expect_as_lm(formula)
})

test_that("lags and differences follow the calendar within units", {
  gappy <- shuffled(panel[-c(5, 40), ])
  back <- function(values, by = 1) lagged(gappy, values, by)
  orders <- 1:2
  expect_as_lm(y ~ lag(x, orders) + lead(z), y ~ back(x) + back(x, 2) + back(z, -1), gappy)
  expect_as_lm(y ~ plm::lag(x, -1) + dplyr::lag(log(z), n = 2), y ~ back(x, -1) + back(log(z), 2), gappy)
  expect_as_lm(diff(y) ~ diff(x, 2) + lag(x - z), I(y - back(y)) ~ I(x - back(x, 2)) + back(x - z), gappy)
  expect_as_lm(y ~ diff(x, differences = 2), y ~ I(x - 2 * back(x) + back(x, 2)), gappy)
  expect_as_lm(y ~ L.(x + z) + L2.log(z) + F.x, y ~ back(x) + back(z) + back(log(z), 2) + back(x, -1), gappy)
  expect_as_lm(y ~ I(x * L.(x + z)), y ~ I(x * back(x + z)), gappy)
})

test_that("a column named like a lag does not stand in for one", {
  panel$L1.x <- panel$L.x <- panel$z
  expect_as_lm(y ~ lag(x), y ~ lagged(panel, x), panel)
})

test_that("a formula and its text give one fit", {
  expect_identical(
    tidy(within_fit(panel, y ~ lag(y) + mean(x, colour, t) - 1, effects = "none")),
    tidy(within_fit(panel, "y ~ L.y + mean(x, colour, t) - 1", effects = "none"))
  )
  expect_identical(
    tidy(within_fit(panel, unit = ~id, time = ~t, absorb = ~ colour:size, weights = ~z, where = ~ t > 2 & x < 2)),
    tidy(within_fit(panel, absorb = "colour:size", weights = "z", where = "t > 2 & x < 2"))
  )
  expect_identical(coef(pfx_fe(y ~ x + z, panel, "id", "t", quiet = TRUE)), coef(within_fit(panel)))
})

test_that("what could be misread is refused, with the way out", {
  refusals <- list(
    `I(x^2)` = y ~ x + x^2, `in full` = y ~ ., absorb = y ~ x | id, Subtract = y ~ x + offset(z),
    `a column of the data` = y ~ poly(x, 2), `a column of the data` = y ~ I(ifelse(x > 0, 1, 0)),
    `a column of the data` = cbind(y, z) ~ x, `needs an outcome` = ~x, `several terms` = y ~ I(lag(x, 1:2) * 2),
    `several terms` = y ~ lag(lag(x, 1:2) - z), `whole number` = y ~ lag(x, 0.5), `one column` = y ~ factor(t > 3),
    `takes the arguments` = y ~ lag(x, default = 0), `inside I()` = y ~ x:I(t > 3), `is a factor` = grade ~ x,
    `of a factor` = y ~ lag(grade), is.na = y ~ I(x + NA), `several terms` = y ~ diff(lag(x, 1:2), 2)
  )
  for (at in seq_along(refusals)) {
    expect_error(within_fit(panel, refusals[[at]]), names(refusals)[at], fixed = TRUE, class = "panelfx_call_error")
  }
})
