% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_unit_root}
\alias{pfx_unit_root}
\title{Tests for unit roots in some variables and their changes, allowing for common factors}
\description{
Tests for unit roots in some variables and their changes, allowing for common factors.
}
\usage{
pfx_unit_root(data, terms, unit = NULL, time = NULL, join = NULL,
              missing = NULL, sheet = NULL, frequency = NULL, date_order = NULL,
              decimal = NULL, delimiter = NULL, encoding = NULL, trend = FALSE,
              where = NULL, balance = FALSE, spatial_weights = NULL,
              lags = NULL, factors = NULL, as_published = FALSE, seed = NULL,
              label = NULL, caption = NULL, table_id = NULL, note = NULL,
              standard_notes = NULL, math = FALSE, format = NULL, out = NULL,
              report = NULL, plots = NULL, plot_format = NULL, quiet = FALSE,
              threads = NULL)
}
\arguments{
\item{data}{A data frame, tibble, data.table or pdata.frame, or the path of a file.}
\item{terms}{The variables, such as 'D.log(a) + b'. A one-sided formula serves too.}
\item{lags}{The lagged differences. With auto they are tested down, for each term. As published: 1. The default is \code{"auto"}.}
\item{factors}{The number of factors in PANIC. With auto it follows Onatski's edge rule. The default is \code{"auto"}.}
\item{as_published}{Lead with CIPS, and take its averages as plain means of the units that are there, as plm does.}
\item{seed}{The seed of the simulated p-values. The default is \code{1}.}
\item{unit, time, join, missing, sheet, frequency, date_order, decimal, delimiter, encoding}{See \link{panelfx-options}.}
\item{trend, where, balance, spatial_weights}{See \link{panelfx-options}.}
\item{label, caption, table_id, note, standard_notes, math}{See \link{panelfx-options}.}
\item{format, out, report, plots, plot_format}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{See \link{panelfx-results}.}
\examples{
if (pfx_available()) withAutoprint({
  pwt <- subset(pfx_example("pwt"), year >= 1985)
  pfx_unit_root(pwt, ~ log(rgdpna), "isocode", "year", trend = TRUE)
})
}
