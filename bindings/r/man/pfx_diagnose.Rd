% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_diagnose}
\alias{pfx_diagnose}
\title{Tests of dependence, unit roots, cointegration, breaks and equal slopes, and which estimators suit the data}
\description{
Tests of dependence, unit roots, cointegration, breaks and equal slopes, and which estimators suit the data.
}
\usage{
pfx_diagnose(data, formula, unit = NULL, time = NULL, join = NULL,
             missing = NULL, sheet = NULL, frequency = NULL, date_order = NULL,
             decimal = NULL, delimiter = NULL, encoding = NULL, effects = NULL,
             absorb = NULL, trend = FALSE, observed_factors = NULL,
             where = NULL, balance = FALSE, spatial_weights = NULL, lags = NULL,
             factors = NULL, max_factors = NULL, seed = NULL, label = NULL,
             caption = NULL, table_id = NULL, note = NULL,
             standard_notes = NULL, math = FALSE, format = NULL, out = NULL,
             report = NULL, plots = NULL, plot_format = NULL, quiet = FALSE,
             threads = NULL)
}
\arguments{
\item{data}{A data frame, tibble, data.table or pdata.frame, or the path of a file.}
\item{formula}{The model, as an R formula or as text. See \link{panelfx-formulas}.}
\item{lags}{The lagged differences in the unit-root tests. With auto, PANIC tests them down and CIPS has one. The default is \code{"auto"}.}
\item{factors}{The number of factors that CD* removes. auto follows the eigenvalue ratio. The default is \code{"auto"}.}
\item{max_factors}{The most factors that a criterion may pick. The default is \code{8}.}
\item{seed}{The seed of the random signs and of the simulated p-values. The default is \code{1}.}
\item{unit, time, join, missing, sheet, frequency, date_order, decimal, delimiter, encoding}{See \link{panelfx-options}.}
\item{effects, absorb, trend, observed_factors, where, balance, spatial_weights}{See \link{panelfx-options}.}
\item{label, caption, table_id, note, standard_notes, math}{See \link{panelfx-options}.}
\item{format, out, report, plots, plot_format}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{See \link{panelfx-results}.}
\examples{
if (pfx_available()) withAutoprint({
  pwt <- subset(pfx_example("pwt"), year >= 1985)
  model <- diff(log(rgdpna)) ~ diff(log(rnna)) + diff(log(emp))
  pfx_diagnose(pwt, model, "isocode", "year")
})
}
