# Written by tools/generate.R from `panelfx schema`. Do not edit.

pfx_iv <- function(data, formula, unit = NULL, time = NULL, method = NULL, as_published = FALSE, iv = NULL,
                   factors = NULL, max_factors = NULL, criterion = NULL, scaling = NULL, bound_weights = NULL,
                   error_factors = NULL, max_error_factors = NULL, standardize = FALSE, weighting = NULL,
                   small_sample = NULL, weak_instruments = NULL, hansen_at = NULL, double_defactor = NULL,
                   constant_regressors = NULL, bias_correct = NULL, mean = NULL, unit_vcov = NULL,
                   project_averages = NULL, count_from_unlagged = NULL, vcov = NULL, cluster = NULL, bootstrap = NULL,
                   bandwidth = NULL, time_invariant = NULL, join = NULL, missing = NULL, sheet = NULL, frequency = NULL,
                   date_order = NULL, decimal = NULL, delimiter = NULL, encoding = NULL, effects = NULL, absorb = NULL,
                   trend = FALSE, observed_factors = NULL, weights = NULL, where = NULL, balance = FALSE,
                   spatial_weights = NULL, test = NULL, estimate = NULL, long_run = FALSE, hausman = FALSE,
                   sensitivity = FALSE, level = NULL, seed = NULL, label = NULL, heading = NULL, keep = NULL,
                   drop = NULL, order = NULL, show = NULL, row = NULL, below = NULL, digits = NULL, stars = FALSE,
                   caption = NULL, table_id = NULL, note = NULL, standard_notes = NULL, math = FALSE, format = NULL,
                   out = NULL, report = NULL, plots = NULL, plot_format = NULL, save = NULL, save_format = NULL,
                   quiet = FALSE, threads = NULL) {
  run_command("iv", match.call(), environment())
}

pfx_ml <- function(data, formula, unit = NULL, time = NULL, method = NULL, as_published = FALSE, factors = NULL,
                   max_factors = NULL, criterion = NULL, outcome_factors = NULL, outcome_rule = NULL,
                   time_invariant = NULL, vcov = NULL, mean = NULL, small_sample = NULL, bound_weights = NULL,
                   quasi_difference = NULL, error_root = NULL, bias_correct = NULL, scaling = NULL,
                   equal_weights = FALSE, passes = NULL, tolerance = NULL, cluster = NULL, bootstrap = NULL,
                   bandwidth = NULL, join = NULL, missing = NULL, sheet = NULL, frequency = NULL, date_order = NULL,
                   decimal = NULL, delimiter = NULL, encoding = NULL, effects = NULL, absorb = NULL, trend = FALSE,
                   observed_factors = NULL, weights = NULL, where = NULL, balance = FALSE, spatial_weights = NULL,
                   test = NULL, estimate = NULL, long_run = FALSE, hausman = FALSE, sensitivity = FALSE, level = NULL,
                   seed = NULL, label = NULL, heading = NULL, keep = NULL, drop = NULL, order = NULL, show = NULL,
                   row = NULL, below = NULL, digits = NULL, stars = FALSE, caption = NULL, table_id = NULL, note = NULL,
                   standard_notes = NULL, math = FALSE, format = NULL, out = NULL, report = NULL, plots = NULL,
                   plot_format = NULL, save = NULL, save_format = NULL, quiet = FALSE, threads = NULL) {
  run_command("ml", match.call(), environment())
}

pfx_lasso <- function(data, formula, unit = NULL, time = NULL, method = NULL, as_published = FALSE,
                      classification = NULL, groups = NULL, max_groups = NULL, known_groups = NULL, group_rule = NULL,
                      i1_factors = NULL, max_i1_factors = NULL, i0_factors = NULL, max_i0_factors = NULL,
                      criterion = NULL, unit_slopes = NULL, penalty = NULL, bias_correct = NULL, kernel = NULL,
                      bandwidth = NULL, pooling = NULL, bias_terms = NULL, vcov = NULL, unit_vcov = NULL,
                      scaling = NULL, standardize = FALSE, distance = NULL, cluster = NULL, bootstrap = NULL,
                      time_invariant = NULL, join = NULL, missing = NULL, sheet = NULL, frequency = NULL,
                      date_order = NULL, decimal = NULL, delimiter = NULL, encoding = NULL, effects = NULL,
                      absorb = NULL, trend = FALSE, observed_factors = NULL, weights = NULL, where = NULL,
                      balance = FALSE, spatial_weights = NULL, test = NULL, estimate = NULL, long_run = FALSE,
                      hausman = FALSE, sensitivity = FALSE, level = NULL, seed = NULL, label = NULL, heading = NULL,
                      keep = NULL, drop = NULL, order = NULL, show = NULL, row = NULL, below = NULL, digits = NULL,
                      stars = FALSE, caption = NULL, table_id = NULL, note = NULL, standard_notes = NULL, math = FALSE,
                      format = NULL, out = NULL, report = NULL, plots = NULL, plot_format = NULL, save = NULL,
                      save_format = NULL, quiet = FALSE, threads = NULL) {
  run_command("lasso", match.call(), environment())
}

pfx_3d <- function(data, formula, unit = NULL, time = NULL, method = NULL, as_published = FALSE, undirected = NULL,
                   global_factors = NULL, row_factors = NULL, column_factors = NULL, max_global_factors = NULL,
                   max_row_factors = NULL, max_column_factors = NULL, bootstrap = NULL, quantile_intervals = FALSE,
                   bandwidth = NULL, quasi_difference = NULL, error_root = NULL, constant_regressors = NULL,
                   bias_correct = FALSE, period_jackknife = NULL, shrinkage = NULL, equal_weights = FALSE,
                   scaling = NULL, tolerance = NULL, max_iterations = NULL, vcov = NULL, cluster = NULL,
                   time_invariant = NULL, join = NULL, missing = NULL, sheet = NULL, frequency = NULL,
                   date_order = NULL, decimal = NULL, delimiter = NULL, encoding = NULL, effects = NULL, absorb = NULL,
                   trend = FALSE, observed_factors = NULL, weights = NULL, where = NULL, balance = FALSE,
                   spatial_weights = NULL, test = NULL, estimate = NULL, long_run = FALSE, hausman = FALSE,
                   sensitivity = FALSE, level = NULL, seed = NULL, label = NULL, heading = NULL, keep = NULL,
                   drop = NULL, order = NULL, show = NULL, row = NULL, below = NULL, digits = NULL, stars = FALSE,
                   caption = NULL, table_id = NULL, note = NULL, standard_notes = NULL, math = FALSE, format = NULL,
                   out = NULL, report = NULL, plots = NULL, plot_format = NULL, save = NULL, save_format = NULL,
                   quiet = FALSE, threads = NULL) {
  run_command("3d", match.call(), environment())
}

pfx_fe <- function(data, formula, unit = NULL, time = NULL, method = NULL, as_published = FALSE, bias_correct = NULL,
                   vcov = NULL, cluster = NULL, bandwidth = NULL, mean = NULL, constant_regressors = NULL,
                   unit_vcov = NULL, small_sample = NULL, bootstrap = NULL, time_invariant = NULL, join = NULL,
                   missing = NULL, sheet = NULL, frequency = NULL, date_order = NULL, decimal = NULL, delimiter = NULL,
                   encoding = NULL, effects = NULL, absorb = NULL, trend = FALSE, observed_factors = NULL,
                   weights = NULL, where = NULL, balance = FALSE, spatial_weights = NULL, test = NULL, estimate = NULL,
                   long_run = FALSE, hausman = FALSE, sensitivity = FALSE, level = NULL, seed = NULL, label = NULL,
                   heading = NULL, keep = NULL, drop = NULL, order = NULL, show = NULL, row = NULL, below = NULL,
                   digits = NULL, stars = FALSE, caption = NULL, table_id = NULL, note = NULL, standard_notes = NULL,
                   math = FALSE, format = NULL, out = NULL, report = NULL, plots = NULL, plot_format = NULL,
                   save = NULL, save_format = NULL, quiet = FALSE, threads = NULL) {
  run_command("fe", match.call(), environment())
}

pfx_cce <- function(data, formula, unit = NULL, time = NULL, method = NULL, as_published = FALSE, vcov = NULL,
                    small_sample = NULL, averages = NULL, pooled = NULL, iv = NULL, impose = FALSE, statistics = FALSE,
                    average_lags = NULL, regressor_average_lags = NULL, averaged = NULL, average_type = NULL,
                    bias_correct = NULL, halves = NULL, mean = NULL, constant_regressors = NULL, unit_vcov = NULL,
                    weak_instruments = NULL, cluster = NULL, bootstrap = NULL, bandwidth = NULL, time_invariant = NULL,
                    join = NULL, missing = NULL, sheet = NULL, frequency = NULL, date_order = NULL, decimal = NULL,
                    delimiter = NULL, encoding = NULL, effects = NULL, absorb = NULL, trend = FALSE,
                    observed_factors = NULL, weights = NULL, where = NULL, balance = FALSE, spatial_weights = NULL,
                    test = NULL, estimate = NULL, long_run = FALSE, hausman = FALSE, sensitivity = FALSE, level = NULL,
                    seed = NULL, label = NULL, heading = NULL, keep = NULL, drop = NULL, order = NULL, show = NULL,
                    row = NULL, below = NULL, digits = NULL, stars = FALSE, caption = NULL, table_id = NULL,
                    note = NULL, standard_notes = NULL, math = FALSE, format = NULL, out = NULL, report = NULL,
                    plots = NULL, plot_format = NULL, save = NULL, save_format = NULL, quiet = FALSE, threads = NULL) {
  run_command("cce", match.call(), environment())
}

pfx_ife <- function(data, formula, unit = NULL, time = NULL, method = NULL, as_published = FALSE, factors = NULL,
                    max_factors = NULL, criterion = NULL, regressor_factors = NULL, vcov = NULL, small_sample = NULL,
                    bias_correct = NULL, feedback = NULL, bandwidth = NULL, joint_variables = NULL, scaling = NULL,
                    bound_weights = NULL, quasi_difference = NULL, error_root = NULL, mean = NULL,
                    constant_regressors = NULL, unit_vcov = NULL, single_start = FALSE, ignore_effects_bias = FALSE,
                    cluster = NULL, bootstrap = NULL, time_invariant = NULL, join = NULL, missing = NULL, sheet = NULL,
                    frequency = NULL, date_order = NULL, decimal = NULL, delimiter = NULL, encoding = NULL,
                    effects = NULL, absorb = NULL, trend = FALSE, observed_factors = NULL, weights = NULL, where = NULL,
                    balance = FALSE, spatial_weights = NULL, test = NULL, estimate = NULL, long_run = FALSE,
                    hausman = FALSE, sensitivity = FALSE, level = NULL, seed = NULL, label = NULL, heading = NULL,
                    keep = NULL, drop = NULL, order = NULL, show = NULL, row = NULL, below = NULL, digits = NULL,
                    stars = FALSE, caption = NULL, table_id = NULL, note = NULL, standard_notes = NULL, math = FALSE,
                    format = NULL, out = NULL, report = NULL, plots = NULL, plot_format = NULL, save = NULL,
                    save_format = NULL, quiet = FALSE, threads = NULL) {
  run_command("ife", match.call(), environment())
}

pfx_ardl <- function(data, formula, unit = NULL, time = NULL, method = NULL, as_published = FALSE, lags = NULL,
                     short_run = NULL, averages = NULL, average_lags = NULL, average_type = NULL, long_run_mean = NULL,
                     mean = NULL, bias_correct = NULL, vcov = NULL, small_sample = NULL, unit_vcov = NULL,
                     starts = NULL, constant = NULL, cluster = NULL, bootstrap = NULL, bandwidth = NULL,
                     time_invariant = NULL, join = NULL, missing = NULL, sheet = NULL, frequency = NULL,
                     date_order = NULL, decimal = NULL, delimiter = NULL, encoding = NULL, effects = NULL,
                     absorb = NULL, trend = FALSE, observed_factors = NULL, weights = NULL, where = NULL,
                     balance = FALSE, spatial_weights = NULL, test = NULL, estimate = NULL, long_run = FALSE,
                     hausman = FALSE, sensitivity = FALSE, level = NULL, seed = NULL, label = NULL, heading = NULL,
                     keep = NULL, drop = NULL, order = NULL, show = NULL, row = NULL, below = NULL, digits = NULL,
                     stars = FALSE, caption = NULL, table_id = NULL, note = NULL, standard_notes = NULL, math = FALSE,
                     format = NULL, out = NULL, report = NULL, plots = NULL, plot_format = NULL, save = NULL,
                     save_format = NULL, quiet = FALSE, threads = NULL) {
  run_command("ardl", match.call(), environment())
}

pfx_diagnose <- function(data, formula, unit = NULL, time = NULL, join = NULL, missing = NULL, sheet = NULL,
                         frequency = NULL, date_order = NULL, decimal = NULL, delimiter = NULL, encoding = NULL,
                         effects = NULL, absorb = NULL, trend = FALSE, observed_factors = NULL, where = NULL,
                         balance = FALSE, spatial_weights = NULL, lags = NULL, factors = NULL, max_factors = NULL,
                         seed = NULL, label = NULL, caption = NULL, table_id = NULL, note = NULL, standard_notes = NULL,
                         math = FALSE, format = NULL, out = NULL, report = NULL, plots = NULL, plot_format = NULL,
                         quiet = FALSE, threads = NULL) {
  run_command("diagnose", match.call(), environment())
}

pfx_unit_root <- function(data, terms, unit = NULL, time = NULL, join = NULL, missing = NULL, sheet = NULL,
                          frequency = NULL, date_order = NULL, decimal = NULL, delimiter = NULL, encoding = NULL,
                          trend = FALSE, where = NULL, balance = FALSE, spatial_weights = NULL, lags = NULL,
                          factors = NULL, as_published = FALSE, seed = NULL, label = NULL, caption = NULL,
                          table_id = NULL, note = NULL, standard_notes = NULL, math = FALSE, format = NULL, out = NULL,
                          report = NULL, plots = NULL, plot_format = NULL, quiet = FALSE, threads = NULL) {
  run_command("unit-root", match.call(), environment())
}

pfx_cointegration <- function(data, formula, unit = NULL, time = NULL, join = NULL, missing = NULL, sheet = NULL,
                              frequency = NULL, date_order = NULL, decimal = NULL, delimiter = NULL, encoding = NULL,
                              effects = NULL, trend = FALSE, where = NULL, balance = FALSE, spatial_weights = NULL,
                              lags = NULL, factors = NULL, leads = NULL, max_lags = NULL, max_leads = NULL,
                              window = NULL, original = FALSE, bootstrap = NULL, as_published = FALSE, seed = NULL,
                              label = NULL, caption = NULL, table_id = NULL, note = NULL, standard_notes = NULL,
                              math = FALSE, format = NULL, out = NULL, report = NULL, plots = NULL, plot_format = NULL,
                              quiet = FALSE, threads = NULL) {
  run_command("cointegration", match.call(), environment())
}

pfx_dependence <- function(data, terms, unit = NULL, time = NULL, join = NULL, missing = NULL, sheet = NULL,
                           frequency = NULL, date_order = NULL, decimal = NULL, delimiter = NULL, encoding = NULL,
                           effects = NULL, absorb = NULL, trend = FALSE, observed_factors = NULL, where = NULL,
                           balance = FALSE, spatial_weights = NULL, factors = NULL, as_published = FALSE, label = NULL,
                           caption = NULL, table_id = NULL, note = NULL, standard_notes = NULL, math = FALSE,
                           format = NULL, out = NULL, report = NULL, plots = NULL, plot_format = NULL, quiet = FALSE,
                           threads = NULL) {
  run_command("dependence", match.call(), environment())
}

pfx_breaks <- function(data, formula, unit = NULL, time = NULL, join = NULL, missing = NULL, sheet = NULL,
                       frequency = NULL, date_order = NULL, decimal = NULL, delimiter = NULL, encoding = NULL,
                       effects = NULL, absorb = NULL, trend = FALSE, observed_factors = NULL, where = NULL,
                       balance = FALSE, spatial_weights = NULL, breaks = NULL, max_breaks = NULL, trim = NULL,
                       averages = NULL, vcov = NULL, as_published = FALSE, seed = NULL, label = NULL, caption = NULL,
                       table_id = NULL, note = NULL, standard_notes = NULL, math = FALSE, format = NULL, out = NULL,
                       report = NULL, plots = NULL, plot_format = NULL, quiet = FALSE, threads = NULL) {
  run_command("breaks", match.call(), environment())
}

pfx_granger <- function(data, formula, unit = NULL, time = NULL, join = NULL, missing = NULL, sheet = NULL,
                        frequency = NULL, date_order = NULL, decimal = NULL, delimiter = NULL, encoding = NULL,
                        effects = NULL, trend = FALSE, where = NULL, balance = FALSE, spatial_weights = NULL,
                        lags = NULL, common_factors = NULL, equal_scales = NULL, bootstrap = NULL, as_published = FALSE,
                        seed = NULL, label = NULL, caption = NULL, table_id = NULL, note = NULL, standard_notes = NULL,
                        math = FALSE, format = NULL, out = NULL, report = NULL, plots = NULL, plot_format = NULL,
                        quiet = FALSE, threads = NULL) {
  run_command("granger", match.call(), environment())
}

pfx_calibrate <- function(data, formula, unit = NULL, time = NULL, join = NULL, missing = NULL, sheet = NULL,
                          frequency = NULL, date_order = NULL, decimal = NULL, delimiter = NULL, encoding = NULL,
                          effects = NULL, absorb = NULL, trend = FALSE, observed_factors = NULL, weights = NULL,
                          where = NULL, balance = FALSE, spatial_weights = NULL, estimator = NULL, reps = NULL,
                          seed = NULL, checkpoint = NULL, shard = NULL, merge = NULL, label = NULL, caption = NULL,
                          table_id = NULL, note = NULL, standard_notes = NULL, math = FALSE, format = NULL, out = NULL,
                          report = NULL, plots = NULL, plot_format = NULL, quiet = FALSE, threads = NULL) {
  run_command("calibrate", match.call(), environment())
}

pfx_compare <- function(data, formula, unit = NULL, time = NULL, estimator, subsample = NULL, own_samples = FALSE,
                        join = NULL, missing = NULL, sheet = NULL, frequency = NULL, date_order = NULL, decimal = NULL,
                        delimiter = NULL, encoding = NULL, effects = NULL, absorb = NULL, trend = FALSE,
                        observed_factors = NULL, weights = NULL, where = NULL, balance = FALSE, spatial_weights = NULL,
                        vcov = NULL, cluster = NULL, bootstrap = NULL, bandwidth = NULL, time_invariant = NULL,
                        test = NULL, estimate = NULL, long_run = FALSE, hausman = FALSE, sensitivity = FALSE,
                        level = NULL, seed = NULL, label = NULL, heading = NULL, column_group = NULL, keep = NULL,
                        drop = NULL, order = NULL, show = NULL, row = NULL, below = NULL, digits = NULL, stars = FALSE,
                        caption = NULL, table_id = NULL, note = NULL, standard_notes = NULL, math = FALSE,
                        format = NULL, out = NULL, report = NULL, plots = NULL, plot_format = NULL, quiet = FALSE,
                        threads = NULL) {
  run_command("compare", match.call(), environment())
}

pfx_table <- function(fits, label = NULL, heading = NULL, column_group = NULL, keep = NULL, drop = NULL, order = NULL,
                      show = NULL, row = NULL, below = NULL, digits = NULL, stars = FALSE, caption = NULL,
                      table_id = NULL, note = NULL, standard_notes = NULL, math = FALSE, format = NULL, out = NULL,
                      report = NULL, plots = NULL, plot_format = NULL, quiet = FALSE, threads = NULL) {
  run_command("table", match.call(), environment())
}

pfx_factors <- function(data, terms, unit = NULL, time = NULL, method = NULL, factors = NULL, max_factors = NULL,
                        criterion = NULL, scaling = NULL, bound_weights = NULL, standardize = FALSE, join = NULL,
                        missing = NULL, sheet = NULL, frequency = NULL, date_order = NULL, decimal = NULL,
                        delimiter = NULL, encoding = NULL, effects = NULL, absorb = NULL, trend = FALSE,
                        observed_factors = NULL, where = NULL, balance = FALSE, spatial_weights = NULL, format = NULL,
                        out = NULL, report = NULL, plots = NULL, plot_format = NULL, quiet = FALSE, threads = NULL) {
  run_command("factors", match.call(), environment())
}

pfx_describe <- function(data, unit = NULL, time = NULL, join = NULL, missing = NULL, sheet = NULL, frequency = NULL,
                         date_order = NULL, decimal = NULL, delimiter = NULL, encoding = NULL, where = NULL,
                         format = NULL, out = NULL, report = NULL, plots = NULL, plot_format = NULL, quiet = FALSE,
                         threads = NULL) {
  run_command("describe", match.call(), environment())
}

pfx_convert <- function(data, unit = NULL, time = NULL, join = NULL, missing = NULL, sheet = NULL, frequency = NULL,
                        date_order = NULL, decimal = NULL, delimiter = NULL, encoding = NULL, where = NULL, out = NULL,
                        quiet = FALSE, threads = NULL) {
  run_command("convert", match.call(), environment())
}

pfx_simulate <- function(design, units, periods, seed = NULL, out = NULL, truth = NULL, quiet = FALSE, threads = NULL) {
  run_command("simulate", match.call(), environment())
}

pfx_mc <- function(design, estimator, units, periods, reps = NULL, seed = NULL, power_shift = NULL, checkpoint = NULL,
                   shard = NULL, format = NULL, out = NULL, report = NULL, plots = NULL, plot_format = NULL,
                   quiet = FALSE, threads = NULL) {
  run_command("mc", match.call(), environment())
}

pfx_mc_merge <- function(files, reps = NULL, format = NULL, out = NULL, report = NULL, plots = NULL, plot_format = NULL,
                         quiet = FALSE, threads = NULL) {
  run_command("mc merge", match.call(), environment())
}

pfx_replicate <- function(paper, table, units = NULL, periods = NULL, estimator = NULL, design = NULL, reps = NULL,
                          seed = NULL, checkpoint = NULL, format = NULL, out = NULL, report = NULL, plots = NULL,
                          plot_format = NULL, quiet = FALSE, threads = NULL) {
  run_command("replicate", match.call(), environment())
}

pfx_example <- function(name) {
  run_command("example", match.call(), environment())
}
