% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_cce}
\alias{pfx_cce}
\title{Common correlated effects: cross-section averages stand in for the factors}
\description{
Common correlated effects: cross-section averages stand in for the factors. Each unit has its own coefficients on the averages of the outcome and the regressors. The averages must span the factors, whose number need not be known.
}
\usage{
pfx_cce(data, formula, unit = NULL, time = NULL, method = NULL,
        as_published = FALSE, vcov = NULL, small_sample = NULL, averages = NULL,
        pooled = NULL, iv = NULL, impose = FALSE, statistics = FALSE,
        average_lags = NULL, regressor_average_lags = NULL, averaged = NULL,
        average_type = NULL, bias_correct = NULL, halves = NULL, mean = NULL,
        constant_regressors = NULL, unit_vcov = NULL, weak_instruments = NULL,
        cluster = NULL, bootstrap = NULL, bandwidth = NULL,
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
\item{method}{Whether each unit has its own slopes, or they are common. The default is \code{"mean-group"}.
\describe{
\item{\code{"mean-group"}}{A slope for each unit, and their mean.}
\item{\code{"pooled"}}{Slopes that all units share.}
\item{\code{"augmented"}}{Eberhardt and Teal's augmented mean group, in which one common process takes the place of the averages.} }}
\item{as_published}{Give every rule that is not set the value that it has in the papers, in Stata's xtdcce2 and in plm.}
\item{vcov}{The variance. A mean group has the same under cluster and nonparametric. The default is cluster. As published: nonparametric.
\describe{
\item{\code{"nonparametric"}}{Pesaran's (2006), from the spread of the units' slopes. One badly estimated unit can inflate it.}
\item{\code{"cluster"}}{Clustered by unit, at the pooled residuals. It holds whether or not the slopes differ.}
\item{\code{"driscoll-kraay"}}{Driscoll and Kraay's (1998), which allows any dependence across units.}
\item{\code{"jackknife"}}{From fitting again without each unit or cluster.}
\item{\code{"bootstrap"}}{From fitting again on units or clusters that are drawn with replacement.}
\item{\code{"wild-bootstrap"}}{Intervals and p-values from the wild cluster bootstrap, which holds with few clusters.} }}
\item{small_sample}{Use t tests, and for clustered errors the variance from leaving out each unit. With \code{pooled}, the mean slopes' variance also allows for the error in the pooled ones. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{averages}{What to average, as TERMS[, lags=N][, by=COLUMN], or none. With by, each unit has its own group's averages. The default is every variable of the model. It takes several values. A one-sided formula serves too.}
\item{pooled}{The regressors whose slopes all units share, in a mean group. A one-sided formula serves too.}
\item{iv}{Instruments, as TERMS[, lags=N]. List the exogenous regressors too. It takes several values. A one-sided formula serves too.}
\item{impose}{In the augmented mean group, give the common process a coefficient of one in every unit.}
\item{statistics}{Also report the mean coefficients on the averages, any trend and the constant, and xtdcce2's statistics of the fit. With averages within groups or shared effects there are only the statistics.}
\item{average_lags}{The number of lags of the averages. With auto it is 0 in a static model. In a dynamic one it is floor(T^(1/3)), or fewer if the units are too short for so many, but no fewer than the model has. With the jackknife it is just those that the model has. The default is \code{"auto"}.}
\item{regressor_average_lags}{The number of lags of the regressors' averages alone. With auto it follows \code{average_lags}, or the lags that the model has if that is static or jackknifed. The default is \code{"auto"}.}
\item{averaged}{What is averaged. The default is variables. As published: terms.
\describe{
\item{\code{"variables"}}{Each underlying variable once, with just the lags stated. A model and its error-correction form agree.}
\item{\code{"terms"}}{Each term of the formula as it is written, with further lags of those.} }}
\item{average_type}{How the averages are taken on ragged data. The default is period-effects. As published: means.
\describe{
\item{\code{"period-effects"}}{The period effects of a fit with unit effects too. They do not depend on any unit's level.}
\item{\code{"means"}}{The mean over the units that are there, as in Stata and plm.} }}
\item{bias_correct}{How the bias that a lagged outcome brings is corrected. The default is analytic. As published: none. \code{TRUE} means \code{"jackknife"}.
\describe{
\item{\code{"none"}}{Not at all.}
\item{\code{"analytic"}}{By a formula for the bias.}
\item{\code{"jackknife"}}{By the half-panel jackknife: twice the estimate, less the mean of the estimates from each half of the periods.} }}
\item{halves}{Where the jackknife splits the periods. The default is by-unit. As published: by-date.
\describe{
\item{\code{"by-unit"}}{In the middle of each unit's own periods. The halves keep the whole sample's averages.}
\item{\code{"by-date"}}{At one date for all units. Each half is a fit of its own, with its own averages and automatic lags.} }}
\item{mean}{How a mean group averages the units' slopes. The default is plain.
\describe{
\item{\code{"plain"}}{With equal weights.}
\item{\code{"precision"}}{With more weight on a unit whose slope is precisely estimated, as in Swamy (1970).}
\item{\code{"robust"}}{With less weight on outlying slopes, as in Stata's xtmg with its robust option.} }}
\item{constant_regressors}{What a mean group does with a unit in which a regressor does not vary. The default is by-slope. As published: zero.
\describe{
\item{\code{"by-slope"}}{Uses the unit for the slopes that it identifies.}
\item{\code{"zero"}}{Counts that slope as zero, as Stata and plm do. That pulls the mean towards zero.}
\item{\code{"leave-out"}}{Leaves the unit out of the mean of every slope.} }}
\item{unit_vcov}{The variance of each unit's own slopes. The default is calibrated. As published: newey-west.
\describe{
\item{\code{"calibrated"}}{From cosines of the scores, with a scale and degrees of freedom that suit the unit's regressors.}
\item{\code{"newey-west"}}{Newey and West's. Its intervals are too narrow in short or persistent series.} }}
\item{weak_instruments}{What is done if the instruments of \code{iv} are weak. A mean group's intervals then span those of common slopes. The default is anderson-rubin. As published: warn.
\describe{
\item{\code{"anderson-rubin"}}{Give Anderson and Rubin's intervals where they are weak. \samp{iv} refuses a model that they do not identify.}
\item{\code{"warn"}}{Give the usual intervals, with a warning.} }}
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
  pfx_cce(pwt, model, "isocode", "year", method = "pooled")
})
}
