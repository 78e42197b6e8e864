% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_calibrate}
\alias{pfx_calibrate}
\title{Which estimators can be trusted on these data: their bias and coverage on simulated panels like them}
\description{
Which estimators can be trusted on these data: their bias and coverage on simulated panels like them.
}
\usage{
pfx_calibrate(data, formula, unit = NULL, time = NULL, join = NULL,
              missing = NULL, sheet = NULL, frequency = NULL, date_order = NULL,
              decimal = NULL, delimiter = NULL, encoding = NULL, effects = NULL,
              absorb = NULL, trend = FALSE, observed_factors = NULL,
              weights = NULL, where = NULL, balance = FALSE,
              spatial_weights = NULL, estimator = NULL, reps = NULL,
              seed = NULL, checkpoint = NULL, shard = NULL, merge = NULL,
              label = NULL, caption = NULL, table_id = NULL, note = NULL,
              standard_notes = NULL, math = FALSE, format = NULL, out = NULL,
              report = NULL, plots = NULL, plot_format = NULL, quiet = FALSE,
              threads = NULL)
}
\arguments{
\item{data}{A data frame, tibble, data.table or pdata.frame, or the path of a file.}
\item{formula}{The model, as an R formula or as text. See \link{panelfx-formulas}.}
\item{estimator}{An estimator's command with its options, such as 'cce --method pooled'. The default is every estimator that takes the model, in its pooled and its mean-group form. It takes several values. A list such as \code{list("cce", method = "pooled")} serves too.}
\item{reps}{The replications of all the worlds together. The default is \code{600}.}
\item{seed}{The seed of the draws. The default is \code{1}.}
\item{checkpoint}{Keep each replication in this file as it ends. The same command then resumes from it.}
\item{shard}{Run part I of N, from 1, and give its replications in place of a table, to be merged with the other parts.}
\item{merge}{A shard's output or checkpoint. The result then comes from these files, and no replication is run. It takes several values.}
\item{unit, time, join, missing, sheet, frequency, date_order, decimal, delimiter, encoding}{See \link{panelfx-options}.}
\item{effects, absorb, trend, observed_factors, weights, where, balance, spatial_weights}{See \link{panelfx-options}.}
\item{label, caption, table_id, note, standard_notes, math}{See \link{panelfx-options}.}
\item{format, out, report, plots, plot_format}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{See \link{panelfx-results}.}
\examples{
if (pfx_available()) withAutoprint({
  pwt <- subset(pfx_example("pwt"), year >= 1985)
  model <- diff(log(rgdpna)) ~ diff(log(rnna)) + diff(log(emp))
  pfx_calibrate(pwt, model, "isocode", "year", estimator = c("fe", "cce"), reps = 20)
})
}
