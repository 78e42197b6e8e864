% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_breaks}
\alias{pfx_breaks}
\title{Tests for breaks in the slopes, with their dates and each regime's slopes}
\description{
Tests for breaks in the slopes, with their dates and each regime's slopes.
}
\usage{
pfx_breaks(data, formula, unit = NULL, time = NULL, join = NULL, missing = NULL,
           sheet = NULL, frequency = NULL, date_order = NULL, decimal = NULL,
           delimiter = NULL, encoding = NULL, effects = NULL, absorb = NULL,
           trend = FALSE, observed_factors = NULL, where = NULL,
           balance = FALSE, spatial_weights = NULL, breaks = NULL,
           max_breaks = NULL, trim = NULL, averages = NULL, vcov = NULL,
           as_published = FALSE, seed = NULL, label = NULL, caption = NULL,
           table_id = NULL, note = NULL, standard_notes = NULL, math = FALSE,
           format = NULL, out = NULL, report = NULL, plots = NULL,
           plot_format = NULL, quiet = FALSE, threads = NULL)
}
\arguments{
\item{data}{A data frame, tibble, data.table or pdata.frame, or the path of a file.}
\item{formula}{The model, as an R formula or as text. See \link{panelfx-formulas}.}
\item{breaks}{The number of breaks to date. With auto, one is added for as long as a test at 5\% calls for it. The default is \code{"auto"}.}
\item{max_breaks}{The most breaks to test for. The default is \code{5}.}
\item{trim}{The least share of the periods that a regime has. The default is \code{0.15}.}
\item{averages}{What to average, as TERMS[, lags=N], or none. The default is every variable of the model. As published: none. It takes several values. A one-sided formula serves too.}
\item{vcov}{Use xtbreak's Wald tests with this variance, in place of the bootstrap. As published: classical.
\describe{
\item{\code{"classical"}}{For independent errors of one variance.}
\item{\code{"robust"}}{White's, for independent errors.}
\item{\code{"cluster"}}{Clustered by unit.} }}
\item{as_published}{Follow xtbreak in every rule that is not set.}
\item{seed}{The seed of the simulated p-values. The default is \code{1}.}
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
  pfx_breaks(pwt, model, "isocode", "year")
})
}
