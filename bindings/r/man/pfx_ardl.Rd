% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_ardl}
\alias{pfx_ardl}
\title{Long-run effects from a relation in levels: CS-ARDL, CS-DL and the pooled mean group}
\description{
Long-run effects from a relation in levels: CS-ARDL, CS-DL and the pooled mean group. It adds lags of the outcome and the regressors, and cross-section averages for the factors. It reports the long-run effects, the speed of adjustment, the half-life and the short run.
}
\usage{
pfx_ardl(data, formula, unit = NULL, time = NULL, method = NULL,
         as_published = FALSE, lags = NULL, short_run = NULL, averages = NULL,
         average_lags = NULL, average_type = NULL, long_run_mean = NULL,
         mean = NULL, bias_correct = NULL, vcov = NULL, small_sample = NULL,
         unit_vcov = NULL, starts = NULL, constant = NULL, cluster = NULL,
         bootstrap = NULL, bandwidth = NULL, time_invariant = NULL, join = NULL,
         missing = NULL, sheet = NULL, frequency = NULL, date_order = NULL,
         decimal = NULL, delimiter = NULL, encoding = NULL, effects = NULL,
         absorb = NULL, trend = FALSE, observed_factors = NULL, weights = NULL,
         where = NULL, balance = FALSE, spatial_weights = NULL, test = NULL,
         estimate = NULL, long_run = FALSE, hausman = FALSE,
         sensitivity = FALSE, level = NULL, seed = NULL, label = NULL,
         heading = NULL, keep = NULL, drop = NULL, order = NULL, show = NULL,
         row = NULL, below = NULL, digits = NULL, stars = FALSE, caption = NULL,
         table_id = NULL, note = NULL, standard_notes = NULL, math = FALSE,
         format = NULL, out = NULL, report = NULL, plots = NULL,
         plot_format = NULL, save = NULL, save_format = NULL, quiet = FALSE,
         threads = NULL)
}
\arguments{
\item{data}{A data frame, tibble, data.table or pdata.frame, or the path of a file.}
\item{formula}{The model, as an R formula or as text. See \link{panelfx-formulas}.}
\item{method}{What the units share. The default is \code{"mean-group"}.
\describe{
\item{\code{"mean-group"}}{Nothing: each unit has its own long run, adjustment and short run. With averages this is CS-ARDL.}
\item{\code{"pooled-mean-group"}}{The long run, by Pesaran, Shin and Smith's maximum likelihood.}
\item{\code{"pooled"}}{Every slope, by least squares. Without averages this is dynamic fixed effects.}
\item{\code{"distributed-lag"}}{Nothing, and the outcome has no lags (CS-DL). The regressors must not respond to earlier errors.} }}
\item{as_published}{Give every rule that is not set the value that it has in the papers, and in Stata's xtdcce2 and xtpmg.}
\item{lags}{The lags of the outcome and of the regressors, as P,Q. One number serves for both, and there may be a Q for each regressor. The default is auto, which tests down from the largest model that suits the panel. As published: 1,1, or floor(T^(1/3)) for a distributed lag. It takes several values.}
\item{short_run}{Further terms for the short run, such as the change of another variable. They get no lags and no long run. A one-sided formula serves too.}
\item{averages}{What to average, as TERMS[, lags=N][, by=COLUMN], or none. With by, each unit has its own group's averages. The default is every variable of the model. It takes several values. A one-sided formula serves too.}
\item{average_lags}{The number of lags of the averages. With auto it is floor(T^(1/3)), or fewer if the units are too short for so many, but no fewer than the model has. In a distributed lag only the regressors' averages have lags. The default is \code{"auto"}.}
\item{average_type}{How the averages are taken on ragged data. The default is period-effects. As published: means.
\describe{
\item{\code{"period-effects"}}{The period effects of a fit with unit effects too. They do not depend on any unit's level.}
\item{\code{"means"}}{The mean over the units that are there, as in Stata and plm.} }}
\item{long_run_mean}{How the mean group forms its long run. The default is ratio-of-means. As published: mean-of-ratios.
\describe{
\item{\code{"ratio-of-means"}}{From the mean slopes, which weights each unit's long run by its speed of adjustment.}
\item{\code{"mean-of-ratios"}}{As the mean of the units' long runs. One unit that hardly adjusts can dominate it.} }}
\item{mean}{How the units' coefficients are averaged. The default is plain. The others average the units' long runs.
\describe{
\item{\code{"plain"}}{With equal weights.}
\item{\code{"precision"}}{With more weight on a unit whose slope is precisely estimated, as in Swamy (1970).}
\item{\code{"robust"}}{With less weight on outlying slopes, as in Stata's xtmg with its robust option.} }}
\item{bias_correct}{How the bias that the lagged outcome brings is corrected. The default is analytic. As published: none. \code{TRUE} means \code{"jackknife"}.
\describe{
\item{\code{"none"}}{Not at all.}
\item{\code{"analytic"}}{By a formula for the bias.}
\item{\code{"jackknife"}}{By the half-panel jackknife: twice the estimate, less the mean of the estimates from each half of the periods.} }}
\item{vcov}{The variance. A mean group's is the spread of its units. The default is cluster. As published: classical for the pooled mean group.
\describe{
\item{\code{"cluster"}}{Clustered by unit.}
\item{\code{"classical"}}{The pooled mean group's, from its information matrix. Its intervals are too narrow unless the units are very long.}
\item{\code{"driscoll-kraay"}}{Driscoll and Kraay's (1998), which allows any dependence across units.}
\item{\code{"jackknife"}}{From fitting again without each unit or cluster.}
\item{\code{"bootstrap"}}{From fitting again on units or clusters that are drawn with replacement.}
\item{\code{"wild-bootstrap"}}{Intervals and p-values from the wild cluster bootstrap, which holds with few clusters.} }}
\item{small_sample}{Use t tests and the variance from leaving out each unit, and allow for each unit's degrees of freedom. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{unit_vcov}{The variance of each unit's own coefficients. The default is calibrated. As published: newey-west.
\describe{
\item{\code{"calibrated"}}{From cosines of the scores, with a scale and degrees of freedom that suit the unit's regressors.}
\item{\code{"newey-west"}}{Newey and West's. Its intervals are too narrow in short or persistent series.} }}
\item{starts}{The number of points from which the pooled mean group climbs its likelihood. The default is 12. As published: 1.}
\item{constant}{Report the constant, where the model has no averages, trend or other effects. The default is no. As published: yes. \code{TRUE} or \code{FALSE}.}
\item{unit, time, join, missing, sheet, frequency, date_order, decimal, delimiter, encoding}{See \link{panelfx-options}.}
\item{cluster, bootstrap, bandwidth, test, estimate, long_run, hausman, sensitivity, level, seed}{See \link{panelfx-options}.}
\item{time_invariant, effects, absorb, trend, observed_factors, weights, where, balance, spatial_weights}{See \link{panelfx-options}.}
\item{label, heading, keep, drop, order, show, row, below, digits, stars, caption, table_id, note, standard_notes, math}{See \link{panelfx-options}.}
\item{format, out, report, plots, plot_format, save, save_format}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{A fit. See \link{panelfx-fits} for its methods.}
\examples{
if (pfx_available()) withAutoprint({
  pwt <- subset(pfx_example("pwt"), year >= 1985)
  model <- log(rgdpna / emp) ~ log(rnna / emp)
  pfx_ardl(pwt, model, "isocode", "year", lags = 1)
})
}
