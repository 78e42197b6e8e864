% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_compare}
\alias{pfx_compare}
\title{Several estimators on one common sample, in one table}
\description{
Several estimators on one common sample, in one table.
}
\usage{
pfx_compare(data, formula, unit = NULL, time = NULL, estimator, join = NULL,
            missing = NULL, sheet = NULL, frequency = NULL, date_order = NULL,
            decimal = NULL, delimiter = NULL, encoding = NULL, effects = NULL,
            absorb = NULL, trend = FALSE, observed_factors = NULL,
            weights = NULL, where = NULL, balance = FALSE,
            spatial_weights = NULL, vcov = NULL, cluster = NULL,
            bootstrap = NULL, bandwidth = NULL, time_invariant = NULL,
            test = NULL, estimate = NULL, long_run = FALSE, hausman = FALSE,
            sensitivity = FALSE, level = NULL, seed = NULL, label = NULL,
            heading = NULL, digits = NULL, stars = FALSE, format = NULL,
            out = NULL, report = NULL, plots = NULL, quiet = FALSE,
            threads = NULL)
}
\arguments{
\item{data}{A data frame, tibble, data.table or pdata.frame, or the path of a file.}
\item{formula}{The model, as an R formula or as text. See \link{panelfx-formulas}.}
\item{estimator}{An estimator's command with its options, such as 'cce --method pooled'. It takes several values. A list such as \code{list("cce", method = "pooled")} serves too.}
\item{label}{Show a label in place of a term, as in 'D.log(emp)=Employment'. It takes several values. A named vector or list serves too.}
\item{heading}{The heading of a column. Give one for each fit. The default is (1), (2) and so on. It takes several values.}
\item{digits}{The decimals of the estimates. The default is \code{3}.}
\item{stars}{Mark significance at 10\%, 5\% and 1\%.}
\item{unit, time, join, missing, sheet, frequency, date_order, decimal, delimiter, encoding}{See \link{panelfx-options}.}
\item{effects, absorb, trend, observed_factors, weights, where, balance, spatial_weights, time_invariant}{See \link{panelfx-options}.}
\item{vcov, cluster, bootstrap, bandwidth, test, estimate, long_run, hausman, sensitivity, level, seed}{See \link{panelfx-options}.}
\item{format, out, report, plots}{See \link{panelfx-options}.}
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
