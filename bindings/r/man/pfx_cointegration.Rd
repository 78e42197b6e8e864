% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_cointegration}
\alias{pfx_cointegration}
\title{Tests of whether a relation in levels is cointegrated, allowing for common factors}
\description{
Tests of whether a relation in levels is cointegrated, allowing for common factors.
}
\usage{
pfx_cointegration(data, formula, unit = NULL, time = NULL, join = NULL,
                  missing = NULL, sheet = NULL, frequency = NULL,
                  date_order = NULL, decimal = NULL, delimiter = NULL,
                  encoding = NULL, effects = NULL, trend = FALSE, where = NULL,
                  balance = FALSE, spatial_weights = NULL, lags = NULL,
                  factors = NULL, leads = NULL, max_lags = NULL,
                  max_leads = NULL, window = NULL, original = FALSE,
                  bootstrap = NULL, as_published = FALSE, seed = NULL,
                  label = NULL, caption = NULL, table_id = NULL, note = NULL,
                  standard_notes = NULL, math = FALSE, format = NULL,
                  out = NULL, report = NULL, plots = NULL, plot_format = NULL,
                  quiet = FALSE, threads = NULL)
}
\arguments{
\item{data}{A data frame, tibble, data.table or pdata.frame, or the path of a file.}
\item{formula}{The model, as an R formula or as text. See \link{panelfx-formulas}.}
\item{lags}{The lagged differences. With auto they are tested down. As published: 1. The default is \code{"auto"}.}
\item{factors}{The number of factors in PANIC. With auto it follows Onatski's edge rule. The default is \code{"auto"}.}
\item{leads}{The leads of the regressors' changes in Westerlund's tests. The default is \code{0}.}
\item{max_lags}{Let each unit in Westerlund's tests choose its lags by Akaike's criterion, from \code{lags} up to this, as xtwest does.}
\item{max_leads}{The same for the leads.}
\item{window}{The lags in Westerlund's long-run variances. The default is 4(T/100)^(2/9), rounded. As published: 2.}
\item{original}{Follow the table in Westerlund's paper, as xtwest's option westerlund does.}
\item{bootstrap}{The draws for Westerlund's tests. With 0 their p-values are for independent units. The default is 399. As published: 0.}
\item{as_published}{Lead with Westerlund's tests, under xtwest's rules.}
\item{seed}{The seed of the simulated p-values. The default is \code{1}.}
\item{unit, time, join, missing, sheet, frequency, date_order, decimal, delimiter, encoding}{See \link{panelfx-options}.}
\item{effects, trend, where, balance, spatial_weights}{See \link{panelfx-options}.}
\item{label, caption, table_id, note, standard_notes, math}{See \link{panelfx-options}.}
\item{format, out, report, plots, plot_format}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{See \link{panelfx-results}.}
\examples{
if (pfx_available()) withAutoprint({
  pwt <- subset(pfx_example("pwt"), year >= 1985)
  model <- log(rgdpna / emp) ~ log(rnna / emp)
  pfx_cointegration(pwt, model, "isocode", "year")
})
}
