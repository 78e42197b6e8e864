% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_compare}
\alias{pfx_compare}
\title{Several estimators, formulas and subsamples in one table, on a common sample}
\description{
Several estimators, formulas and subsamples in one table, on a common sample.
}
\usage{
pfx_compare(data, formula, unit = NULL, time = NULL, estimator,
            subsample = NULL, own_samples = FALSE, join = NULL, missing = NULL,
            sheet = NULL, frequency = NULL, date_order = NULL, decimal = NULL,
            delimiter = NULL, encoding = NULL, effects = NULL, absorb = NULL,
            trend = FALSE, observed_factors = NULL, weights = NULL,
            where = NULL, balance = FALSE, spatial_weights = NULL, vcov = NULL,
            cluster = NULL, bootstrap = NULL, bandwidth = NULL,
            time_invariant = NULL, test = NULL, estimate = NULL,
            long_run = FALSE, hausman = FALSE, sensitivity = FALSE,
            level = NULL, seed = NULL, label = NULL, heading = NULL,
            column_group = NULL, keep = NULL, drop = NULL, order = NULL,
            show = NULL, row = NULL, below = NULL, digits = NULL, stars = FALSE,
            caption = NULL, table_id = NULL, note = NULL, standard_notes = NULL,
            math = FALSE, format = NULL, out = NULL, report = NULL,
            plots = NULL, plot_format = NULL, quiet = FALSE, threads = NULL)
}
\arguments{
\item{data}{A data frame, tibble, data.table or pdata.frame, or the path of a file.}
\item{formula}{The model, as an R formula or as text. See \link{panelfx-formulas}. Give a list for several.}
\item{estimator}{An estimator's command with its options, such as 'cce --method pooled'. It takes several values. A list such as \code{list("cce", method = "pooled")} serves too.}
\item{subsample}{Fit all of them on the rows where this holds, such as 'year < 1990'. Each subsample gets its own columns. It takes several values. A condition may also be a one-sided formula, or a logical vector with a value for each row.}
\item{own_samples}{Give each fit all the rows that it can use, in place of those that all can.}
\item{column_group}{A heading over neighbouring fits, as in 'Pooled=1-3'. It takes several values. A named vector or list serves too.}
\item{unit, time, join, missing, sheet, frequency, date_order, decimal, delimiter, encoding}{See \link{panelfx-options}.}
\item{effects, absorb, trend, observed_factors, weights, where, balance, spatial_weights, time_invariant}{See \link{panelfx-options}.}
\item{vcov, cluster, bootstrap, bandwidth, test, estimate, long_run, hausman, sensitivity, level, seed}{See \link{panelfx-options}.}
\item{label, heading, keep, drop, order, show, row, below, digits, stars, caption, table_id, note, standard_notes, math}{See \link{panelfx-options}.}
\item{format, out, report, plots, plot_format}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{See \link{panelfx-results}.}
\examples{
if (pfx_available()) withAutoprint({
  pwt <- subset(pfx_example("pwt"), year >= 1985)
  model <- diff(log(rgdpna)) ~ diff(log(rnna)) + diff(log(emp))
  estimators <- list(FE = "fe", CCEP = list("cce", method = "pooled"))
  pfx_compare(pwt, model, "isocode", "year", estimators, stars = TRUE)
})
}
