% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_fe}
\alias{pfx_fe}
\title{The within estimator and the mean group, with no factors}
\description{
The within estimator and the mean group, with no factors. Both assume that any common factors in the errors are uncorrelated with the regressors.
}
\usage{
pfx_fe(data, formula, unit = NULL, time = NULL, method = NULL,
       as_published = FALSE, bias_correct = NULL, vcov = NULL, cluster = NULL,
       bandwidth = NULL, mean = NULL, constant_regressors = NULL,
       unit_vcov = NULL, small_sample = NULL, bootstrap = NULL,
       time_invariant = NULL, join = NULL, missing = NULL, sheet = NULL,
       frequency = NULL, date_order = NULL, decimal = NULL, delimiter = NULL,
       encoding = NULL, effects = NULL, absorb = NULL, trend = FALSE,
       observed_factors = NULL, weights = NULL, where = NULL, balance = FALSE,
       spatial_weights = NULL, test = NULL, estimate = NULL, long_run = FALSE,
       hausman = FALSE, sensitivity = FALSE, level = NULL, seed = NULL,
       label = NULL, heading = NULL, keep = NULL, drop = NULL, order = NULL,
       show = NULL, row = NULL, below = NULL, digits = NULL, stars = FALSE,
       caption = NULL, table_id = NULL, note = NULL, standard_notes = NULL,
       math = FALSE, format = NULL, out = NULL, report = NULL, plots = NULL,
       plot_format = NULL, save = NULL, save_format = NULL, quiet = FALSE,
       threads = NULL)
}
\arguments{
\item{data}{A data frame, tibble, data.table or pdata.frame, or the path of a file.}
\item{formula}{The model, as an R formula or as text. See \link{panelfx-formulas}.}
\item{method}{Whether the slopes are common, or each unit has its own. The default is \code{"pooled"}.
\describe{
\item{\code{"pooled"}}{The within estimator, with common slopes.}
\item{\code{"mean-group"}}{Pesaran and Smith's (1995) mean of each unit's own slopes.} }}
\item{as_published}{Give every rule that is not set the value that the method has in Stata and plm.}
\item{bias_correct}{How the bias that a lagged outcome brings is corrected. The default is analytic for the mean group, and none for the within estimator. As published: none. \code{TRUE} means \code{"analytic"}.
\describe{
\item{\code{"none"}}{Not at all.}
\item{\code{"analytic"}}{By a formula for the bias.}
\item{\code{"jackknife"}}{By the half-panel jackknife: twice the estimate, less the mean of the estimates from each half of the periods.} }}
\item{vcov}{The variance of the coefficients. The default is \code{"cluster"}.
\describe{
\item{\code{"cluster"}}{Clustered by unit, or by one or two other columns.}
\item{\code{"driscoll-kraay"}}{Driscoll and Kraay's (1998), which allows any dependence across units.}
\item{\code{"jackknife"}}{From fitting again without each unit or cluster.}
\item{\code{"bootstrap"}}{From fitting again on units or clusters that are drawn with replacement.}
\item{\code{"wild-bootstrap"}}{Intervals and p-values from the wild cluster bootstrap, which holds with few clusters.} }}
\item{cluster}{The column to cluster by, or two of them. The default is the unit.}
\item{mean}{How a mean group averages the units' slopes. The default is plain.
\describe{
\item{\code{"plain"}}{With equal weights.}
\item{\code{"precision"}}{With more weight on a unit whose slope is precisely estimated, as in Swamy (1970).}
\item{\code{"robust"}}{With less weight on outlying slopes, as in Stata's xtmg with its robust option.} }}
\item{constant_regressors}{What a mean group does with a unit in which a regressor does not vary. The default is by-slope. As published: leave-out.
\describe{
\item{\code{"by-slope"}}{Uses the unit for the slopes that it identifies.}
\item{\code{"zero"}}{Counts that slope as zero, as Stata and plm do. That pulls the mean towards zero.}
\item{\code{"leave-out"}}{Leaves the unit out of the mean of every slope.} }}
\item{unit_vcov}{The variance of each unit's own slopes. The default is calibrated. As published: newey-west.
\describe{
\item{\code{"calibrated"}}{From cosines of the scores, with a scale and degrees of freedom that suit the unit's regressors.}
\item{\code{"newey-west"}}{Newey and West's. Its intervals are too narrow in short or persistent series.} }}
\item{small_sample}{Use t tests for a mean group, and placebos for the variance of a common slope that rests on very few clusters. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{unit, time, join, missing, sheet, frequency, date_order, decimal, delimiter, encoding}{See \link{panelfx-options}.}
\item{bandwidth}{See \link{panelfx-options}.}
\item{bootstrap, test, estimate, long_run, hausman, sensitivity, level, seed}{See \link{panelfx-options}.}
\item{time_invariant, effects, absorb, trend, observed_factors, weights, where, balance, spatial_weights}{See \link{panelfx-options}.}
\item{label, heading, keep, drop, order, show, row, below, digits, stars, caption, table_id, note, standard_notes, math}{See \link{panelfx-options}.}
\item{format, out, report, plots, plot_format, save, save_format}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{A fit. See \link{panelfx-fits} for its methods.}
\examples{
if (pfx_available()) withAutoprint({
  pwt <- subset(pfx_example("pwt"), year >= 1985)
  model <- diff(log(rgdpna)) ~ diff(log(rnna)) + diff(log(emp))
  pfx_fe(pwt, model, "isocode", "year", effects = "both")
})
}
