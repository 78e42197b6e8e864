% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_granger}
\alias{pfx_granger}
\title{Tests of whether the regressors' past helps to predict the outcome}
\description{
Tests of whether the regressors' past helps to predict the outcome.
}
\usage{
pfx_granger(data, formula, unit = NULL, time = NULL, join = NULL,
            missing = NULL, sheet = NULL, frequency = NULL, date_order = NULL,
            decimal = NULL, delimiter = NULL, encoding = NULL, effects = NULL,
            trend = FALSE, where = NULL, balance = FALSE,
            spatial_weights = NULL, lags = NULL, common_factors = NULL,
            equal_scales = NULL, bootstrap = NULL, as_published = FALSE,
            seed = NULL, label = NULL, caption = NULL, table_id = NULL,
            note = NULL, standard_notes = NULL, math = FALSE, format = NULL,
            out = NULL, report = NULL, plots = NULL, plot_format = NULL,
            quiet = FALSE, threads = NULL)
}
\arguments{
\item{data}{A data frame, tibble, data.table or pdata.frame, or the path of a file.}
\item{formula}{The model, as an R formula or as text. See \link{panelfx-formulas}.}
\item{lags}{The lags of the outcome and of each regressor. With auto they follow the Bayesian criterion. As published: 1. The default is \code{"auto"}.}
\item{common_factors}{Allow for common factors, by the cross-section averages and their lags. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{equal_scales}{Put each unit's variables on one scale in the averages and the pooled test, so that no large unit decides them. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{bootstrap}{The draws for the p-values. With 0 they are for a long panel of independent units. The default is 399. As published: 0.}
\item{as_published}{Follow plm and xtgcause in every rule that is not set.}
\item{seed}{The seed of the bootstrap. The default is \code{1}.}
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
  model <- diff(log(rgdpna)) ~ diff(log(rnna))
  pfx_granger(pwt, model, "isocode", "year")
})
}
