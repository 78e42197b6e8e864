# The example on each command's help page. R CMD check runs them.

on_pwt <- function(...) {
  c('pwt <- subset(pfx_example("pwt"), year >= 1985)', ...)
}

with_model <- function(name, model, ...) {
  arguments <- toString(c("pwt", "model", '"isocode"', '"year"', ...))
  on_pwt(paste("model <-", model), sprintf("pfx_%s(%s)", name, arguments))
}

growth <- "diff(log(rgdpna)) ~ diff(log(rnna)) + diff(log(emp))"
per_worker <- "log(rgdpna / emp) ~ log(rnna / emp)"

examples <- list(
  iv = with_model("iv", growth),
  ml = with_model("ml", growth, "factors = 1"),
  lasso = with_model("lasso", per_worker, "groups = 2"),
  `3d` = c(
    'cells <- pfx_simulate("main", units = "8x6", periods = 40)',
    'pfx_3d(cells, y ~ x1 + x2, unit = c("unit", "unit2"), time = "time")'
  ),
  fe = with_model("fe", growth, 'effects = "both"'),
  cce = with_model("cce", per_worker, 'method = "pooled"'),
  ife = with_model("ife", growth, "factors = 2", "balance = TRUE"),
  ardl = with_model("ardl", per_worker, "lags = 1"),
  diagnose = with_model("diagnose", growth),
  `unit-root` = on_pwt('pfx_unit_root(pwt, ~ log(rgdpna), "isocode", "year", trend = TRUE)'),
  cointegration = with_model("cointegration", per_worker),
  dependence = on_pwt(
    'fit <- pfx_fe(pwt, D.log(rgdpna) ~ D.log(rnna), "isocode", "year")',
    "pfx_dependence(fit, ~ residual)"
  ),
  breaks = with_model("breaks", growth),
  granger = with_model("granger", "diff(log(rgdpna)) ~ diff(log(rnna))"),
  calibrate = on_pwt(
    paste("model <-", growth),
    'pfx_calibrate(pwt, model, "isocode", "year", estimator = c("fe", "cce"), reps = 20)'
  ),
  compare = on_pwt(
    paste("model <-", growth),
    'estimators <- list(FE = "fe", CCEP = list("cce", method = "pooled"))',
    'pfx_compare(pwt, model, "isocode", "year", estimators, stars = TRUE)'
  ),
  table = on_pwt(
    'fe <- pfx_fe(pwt, D.log(rgdpna) ~ D.log(rnna), "isocode", "year")',
    'cce <- pfx_cce(pwt, D.log(rgdpna) ~ D.log(rnna), "isocode", "year")',
    'pfx_table(list(FE = fe, CCE = cce), label = c("D.log(rnna)" = "Capital"), format = "latex")'
  ),
  factors = on_pwt('pfx_factors(pwt, ~ diff(log(rgdpna)), "isocode", "year", balance = TRUE)'),
  describe = on_pwt('pfx_describe(pwt, "isocode", "year")'),
  convert = on_pwt('head(pfx_convert(pwt, "isocode", "year", where = ~ pop > 100))'),
  simulate = 'head(pfx_simulate("corr-hom", units = 50, periods = 25, seed = 7))',
  mc = 'pfx_mc("corr-hom", c("iv", "cce"), units = 25, periods = 25, reps = 20)',
  `mc merge` = c(
    'part <- function(shard) pfx_mc("corr-hom", "iv", 25, 25, reps = 20, shard = shard)',
    'pfx_mc_merge(lapply(c("1/2", "2/2"), part))'
  ),
  replicate = 'pfx_replicate("iv-static", table = 2, units = 200, estimator = "2siv", reps = 10)',
  example = c('pwt <- pfx_example("pwt")', 'attr(pwt, "credit")')
)
