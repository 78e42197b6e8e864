skip_without_program()

panel <- small_panel()
reference <- stats::lm(y ~ x + z + factor(id), panel)

# The ids of `panel` are replaced, its rows are shuffled, and everything must come back in the user's terms.
expect_own_ids <- function(units, periods) {
  data <- panel
  data$id <- units[panel$id]
  data$t <- periods
  data <- shuffled(data)
  fit <- within_fit(data)
  expect_equal(residuals(fit), unname(residuals(reference))[as.integer(rownames(data))])
  rows <- fit$tables$observations
  at <- match(residuals(fit), rows$residual)
  expect_identical(rows$id[at], data$id)
  expect_identical(rows$t[at], data$t)
  expect_identical(class(fit$tables$units$id), class(data$id))
  expect_setequal(as.character(fit$tables$units$id), as.character(data$id))
}

test_that("units come back as the user's own values", {
  expect_own_ids(c("007", "7.0x", "NA", "C\u00f4te", "a,b", "say \"no\"", " padded ", letters[1:5]), panel$t)
  expect_own_ids(factor(month.name, rev(month.name)), panel$t)
  expect_own_ids(1e5 * (1:12), panel$t)
  expect_own_ids(2^52 + 1:12, panel$t)
  expect_own_ids((1:12) / 3, panel$t)
  expect_own_ids(iconv(paste0("\u00e9", 1:12), "UTF-8", "latin1"), panel$t)
})

test_that("periods come back as the user's own values", {
  starts <- function(by) seq(as.Date("2001-01-01"), by = by, length.out = 16)[panel$t]
  expect_own_ids(1:12, starts("quarter"))
  expect_own_ids(1:12, starts("month") - 1)
  expect_own_ids(1:12, starts("day"))
  expect_own_ids(1:12, as.POSIXct(paste(starts("week"), "23:30"), tz = "Asia/Tokyo"))
  expect_own_ids(1:12, sprintf("%d-Q%d", 2001 + (panel$t - 1) %/% 4, (panel$t - 1) %% 4 + 1))
  expect_own_ids(1:12, 2001 + (panel$t - 1) / 4)
  expect_own_ids(1:12, factor(1990 + panel$t))
  # Each firm has its own end of the year.
  expect_own_ids(1:12, as.Date(sprintf("%d-%02d-28", 2000 + panel$t, 6 + panel$id %% 7)))
})

test_that("two unit columns keep their own values", {
  cells <- pfx_simulate("main", "6x5", 30)
  cells$unit <- factor(cells$unit, 6:1, LETTERS[1:6])
  cells$unit2 <- factor(letters[cells$unit2])
  cells <- shuffled(cells)
  fit <- pfx_3d(cells, y ~ x1 + x2, c("unit", "unit2"), "time", quiet = TRUE)
  merged <- merge(cbind(cells, own = residuals(fit)), fit$tables$observations)
  expect_identical(nrow(merged), nrow(cells))
  expect_identical(merged$own, merged$residual)
  expect_equal(fitted(fit) + residuals(fit), cells$y)
  expect_setequal(as.character(fit$tables$blocks$id[fit$tables$blocks$kind == "column"]), letters[1:5])
})

test_that("rows that were not used are NA", {
  data <- shuffled(panel)
  data$x[3] <- NA
  data$id[10] <- NA
  is_wanted <- data$z < 3
  is_wanted[7] <- NA
  fit <- within_fit(data, y ~ x + lag(z), where = is_wanted)
  data$y[!is_wanted %in% TRUE] <- NA
  model <- stats::lm(y ~ x + lagged(data, z) + factor(id), data, na.action = na.exclude)
  expect_equal(residuals(fit), unname(residuals(model)))
  expect_equal(fitted(fit), unname(fitted(model)))
})

test_that("of two rows for a unit and period, the one that `where` kept has the residual", {
  data <- rbind(cbind(panel, kind = "draft"), cbind(panel, kind = "final"))
  data$y[data$kind == "draft"] <- 0
  expected <- c(rep(NA, nrow(panel)), unname(residuals(reference)))
  expect_equal(residuals(within_fit(data, where = "kind == 'final'")), expected)
  expect_equal(residuals(within_fit(data, where = data$kind == "final")), expected)
})

test_that("ids may have the names of our columns, or another letter case", {
  data <- stats::setNames(panel, c("fitted", "residual", "x", "z", "y"))
  expect_equal(residuals(within_fit(data, unit = "residual", time = "fitted")), unname(residuals(reference)))
  expect_equal(residuals(within_fit(panel, unit = "ID", time = "T")), unname(residuals(reference)))
})

test_that("numbers, factors and dates cross exactly", {
  data <- small_panel(50, 40)[c("id", "t", "x")]
  data$x <- data$x * 10^seq(-300, 300, length.out = nrow(data))
  data$x[1:7] <- c(0.1 + 0.2, .Machine$double.xmax, .Machine$double.xmin, 2^-1074, 2^53 + 2, 2^31, NA)
  data$grade <- factor(c("b", NA, "a", "b"), c("b", "unused", "a"), ordered = TRUE)
  data$day <- as.Date("1950-02-28") + seq_len(nrow(data))
  data$flag <- c(TRUE, FALSE, NA, TRUE)
  expect_identical(as.list(pfx_convert(shuffled(data), "id", "t")), as.list(data))
  # From a file there are no rows to take values from, so these have been through the program and its JSON.
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(data, path)
  expect_identical(pfx_convert(path, "id", "t")$x, data$x)
  expect_identical(jsonlite::fromJSON(to_json(data$x)), data$x)
  expect_identical(pfx_convert(data, "id", "t", where = data$t == 2)$x, data$x[data$t == 2])
})

test_that("tibbles and data.tables are frames", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  data <- tibble::tibble(panel, notes = as.list(panel$t))
  data$x <- scale(panel$x, scale = FALSE)
  expect_equal(residuals(within_fit(data)), unname(residuals(reference)))
  expect_equal(residuals(within_fit(data.table::as.data.table(panel))), unname(residuals(reference)))
})

test_that("a pdata.frame's index gives the unit and the time", {
  skip_if_not_installed("plm")
  data <- transform(panel[panel$t != 5, ], t = 1990 + t)
  for (drops in c(FALSE, TRUE)) {
    indexed <- plm::pdata.frame(shuffled(data), c("id", "t"), drop.index = drops)
    formula <- y ~ lag(x, 1:2) + diff(z)
    fit <- pfx_fe(indexed, formula, quiet = TRUE)
    model <- plm::plm(formula, indexed, model = "within")
    expect_equal(unname(coef(fit)[1:3]), unname(coef(model)))
    expect_equal(as.vector(stats::na.omit(residuals(fit))), as.vector(residuals(model)))
    chosen <- pfx_fe(indexed, y ~ x, where = indexed$z > 1, weights = indexed$z, quiet = TRUE)
    expect_identical(nobs(chosen), sum(data$z > 1))
    expect_identical(levels(fit$tables$observations$t), levels(plm::index(indexed)$t))
  }
})

test_that("a file or a wide frame has ids but no rows", {
  path <- withr::local_tempfile(pattern = "it's a file $HOME ", fileext = ".csv")
  utils::write.csv(transform(panel, id = sprintf("%03d", id)), path, row.names = FALSE)
  fit <- within_fit(path)
  expect_identical(fit$tables$observations$id, sprintf("%03d", panel$id))
  expect_identical(fit$tables$observations$t, panel$t)
  expect_error(residuals(fit), "observations", class = "panelfx_call_error")
  expect_error(within_fit(path, where = panel$t > 2), "only if the data are a frame", class = "panelfx_call_error")
  long <- transform(panel, t = 2000 + t)
  wide <- stats::reshape(long, direction = "wide", idvar = "id", timevar = "t", sep = "")
  fit <- within_fit(wide)
  expect_equal(coef(fit)[1:2], coef(reference)[2:3])
  # The workspace's `x` must not stand in for a variable that the frame has only once it is turned.
  x <- 2
  expect_equal(coef(within_fit(wide, y ~ I(x * z))), coef(within_fit(long, y ~ I(x * z))))
  expect_error(fitted(fit), "observations", class = "panelfx_call_error")
})

test_that("frames are joined, and a vector gives weights", {
  facts <- data.frame(id = 12:1, kind = factor(c("b", "a")))
  series <- shuffled(panel[c("id", "t", "z")])
  fit <- within_fit(panel[c("id", "t", "y", "x")], y ~ x:kind + z, join = list(series, facts))
  expect_equal(residuals(fit), unname(residuals(stats::lm(y ~ x:factor(id %% 2) + z + factor(id), panel))))
  weighted <- stats::lm(y ~ x + z + factor(id), panel, weights = id)
  expect_equal(coef(within_fit(panel, weights = panel$id))[1:2], coef(weighted)[2:3])
})

test_that("spatial weights are matched by name, or else by the order of the levels", {
  weights <- outer(1:12, 1:12, function(row, column) (row != column) / (row + 3 * column))
  neighbours <- as.vector(matrix(panel$x, 16) %*% t(weights))
  expected <- unname(residuals(stats::lm(y ~ x + neighbours + factor(id), panel)))
  spatial <- function(data, weights) residuals(within_fit(data, y ~ x + W.x, spatial_weights = weights))
  expect_equal(spatial(panel, weights), expected)
  named <- transform(panel, id = factor(month.name[id], month.name))
  expect_equal(spatial(named, weights), expected)
  dimnames(weights) <- list(month.name, month.name)
  expect_equal(spatial(named, weights[12:1, c(2:12, 1)]), expected)
  expect_error(spatial(named, weights[-1, -2]), "same ids", class = "panelfx_call_error")
  expect_error(spatial(named, weights[-1, ]), "square", class = "panelfx_call_error")
})

test_that("a column that the model does not use can still show that a unit is an aggregate", {
  panel$`Country Code` <- c("WLD", paste0("C", 2:12))[panel$id]
  expect_true("aggregates" %in% within_fit(panel)$warnings$code)
})

test_that("accents survive the C locale", {
  withr::local_locale(LC_CTYPE = "C")
  label <- rawToChar(charToRaw("Caf\u00e9"))
  table <- pfx_table(within_fit(panel), label = c(x = label), quiet = TRUE)
  expect_match(format(table), "Caf\u00e9", fixed = TRUE)
})
