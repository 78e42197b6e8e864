% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_iv}
\alias{pfx_iv}
\title{Defactored instrumental variables, for static and dynamic panels}
\description{
Defactored instrumental variables, for static and dynamic panels. The instruments are exogenous variables with their common factors projected out. The regressors may include lags and spatial lags of the outcome, and other endogenous variables.
}
\usage{
pfx_iv(data, formula, unit = NULL, time = NULL, method = NULL,
       as_published = FALSE, iv = NULL, factors = NULL, max_factors = NULL,
       criterion = NULL, scaling = NULL, bound_weights = NULL,
       error_factors = NULL, max_error_factors = NULL, standardize = FALSE,
       weighting = NULL, small_sample = NULL, weak_instruments = NULL,
       hansen_at = NULL, double_defactor = NULL, constant_regressors = NULL,
       bias_correct = NULL, mean = NULL, unit_vcov = NULL,
       project_averages = NULL, count_from_unlagged = NULL, vcov = NULL,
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
\item{method}{Whether the slopes are common, in two stages or one, or each unit has its own. The default is \code{"two-stage"}.
\describe{
\item{\code{"two-stage"}}{Common slopes, with the factors of the first-stage residuals projected out too.}
\item{\code{"first-stage"}}{Common slopes, by two-stage least squares on the defactored instruments.}
\item{\code{"mean-group"}}{A slope for each unit, and their mean.} }}
\item{as_published}{Give every rule that is not set the value that Stata's xtivdfreg has.}
\item{iv}{A set of instruments, written \samp{TERMS[, lags=N][, factors=N][, max-factors=N][, from=TERMS]}. List the exogenous regressors too, since those left out are treated as endogenous. The default is the exogenous regressors, with further lags in a dynamic model. It takes several values. A one-sided formula serves too.}
\item{factors}{The number of factors in each set of instruments that does not give its own. The default is \code{"auto"}.}
\item{max_factors}{The most factors that any search tries. 0 means none. The default is 8 with the edge rule, or fewer in a small panel, and 4 with any other.}
\item{criterion}{The rule that chooses the numbers of factors. The default is edge. As published: eigenvalue-ratio.
\describe{
\item{\code{"eigenvalue-ratio"}}{Ahn and Horenstein's (2013) eigenvalue ratio. It never picks zero.}
\item{\code{"eigenvalue-ratio-zero"}}{The eigenvalue ratio with their mock eigenvalue, so that it can pick zero.}
\item{\code{"growth-ratio"}}{Ahn and Horenstein's growth ratio. It never picks zero.}
\item{\code{"growth-ratio-zero"}}{The growth ratio with the mock eigenvalue, so that it can pick zero.}
\item{\code{"ic1"}}{Bai and Ng's (2002) first information criterion, IC_p1.}
\item{\code{"ic2"}}{Bai and Ng's IC_p2, whose penalty is larger.}
\item{\code{"ic3"}}{Bai and Ng's IC_p3, whose penalty depends on the shorter side of the panel alone.}
\item{\code{"pc1"}}{Bai and Ng's PC_p1: the penalty of IC_p1, on the residual variance and not its logarithm.}
\item{\code{"pc2"}}{Bai and Ng's PC_p2, with the penalty of IC_p2.}
\item{\code{"pc3"}}{Bai and Ng's PC_p3, with the penalty of IC_p3.}
\item{\code{"edge"}}{Onatski's (2010) edge distribution rule.} }}
\item{scaling}{Whether the variables are put on one scale before their factors are taken. The default is unit-free. As published: published.
\describe{
\item{\code{"unit-free"}}{Rescale first, so that a change of units changes no count or test.}
\item{\code{"published"}}{Use the data as they are.} }}
\item{bound_weights}{Whether a series far noisier than the others is weighted down when factors are taken. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{error_factors}{The number of factors in the first-stage residuals. The default is \code{"auto"}.}
\item{max_error_factors}{The most factors to try in the first-stage residuals. The default is \code{max_factors}.}
\item{standardize}{Take the instruments' factors from variables that are standardised across units in each period.}
\item{weighting}{The weight matrix of the second stage. The default is 2sls. As published: optimal.
\describe{
\item{\code{"optimal"}}{Two-step GMM, as in Stata: the inverse of the moments' covariance at the first-stage residuals.}
\item{\code{"2sls"}}{Two-stage least squares, with a sandwich variance at its own residuals.} }}
\item{small_sample}{Use t tests, and for common slopes the variance from leaving out each unit. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{weak_instruments}{What is done about weak instruments. The default is anderson-rubin. As published: warn.
\describe{
\item{\code{"anderson-rubin"}}{Give Anderson and Rubin's intervals where they are weak. \samp{iv} refuses a model that they do not identify.}
\item{\code{"warn"}}{Give the usual intervals, with a warning.} }}
\item{hansen_at}{Where Hansen's J is taken under \code{weighting = "2sls"}. The default is minimum. As published: estimate. With \code{weights} it is always the minimum.
\describe{
\item{\code{"minimum"}}{At its minimum, for which its chi-squared limit holds.}
\item{\code{"estimate"}}{At the slopes, as in the tables of Norkutė, Sarafidis, Yamagata and Cui (2019).} }}
\item{double_defactor}{Whether to project the joint factors of all the sets out of every instrument as well. The default is to do so for the mean group only. \code{TRUE} or \code{FALSE}.}
\item{constant_regressors}{What the mean group does with a unit in which a regressor does not vary. The default is by-slope. As published: zero.
\describe{
\item{\code{"by-slope"}}{Uses the unit for the slopes that it identifies.}
\item{\code{"zero"}}{Counts that slope as zero, as Stata and plm do. That pulls the mean towards zero.}
\item{\code{"leave-out"}}{Leaves the unit out of the mean of every slope.} }}
\item{bias_correct}{How the mean group corrects the bias that a lagged outcome brings to each unit's slopes. The default is analytic. As published: none. \code{TRUE} means \code{"analytic"}.
\describe{
\item{\code{"none"}}{Not at all.}
\item{\code{"analytic"}}{By a formula for the bias.} }}
\item{mean}{How the mean group averages the units' slopes. The default is plain.
\describe{
\item{\code{"plain"}}{With equal weights.}
\item{\code{"precision"}}{With more weight on a unit whose slope is precisely estimated, as in Swamy (1970).}
\item{\code{"robust"}}{With less weight on outlying slopes, as in Stata's xtmg with its robust option.} }}
\item{unit_vcov}{The variance of each unit's own slopes. The default is calibrated. As published: newey-west.
\describe{
\item{\code{"calibrated"}}{From cosines of the scores, with a scale and degrees of freedom that suit the unit's regressors.}
\item{\code{"newey-west"}}{Newey and West's. Its intervals are too narrow in short or persistent series.} }}
\item{project_averages}{Whether the cross-section average of a dummy is projected out in place of its principal components. The mean group then also projects out that of any variable which the factors leave with a common movement. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{count_from_unlagged}{Whether a set's number of factors is chosen from its unlagged variables alone, as Norkutė, Sarafidis, Yamagata and Cui (2019) do, or is the largest that any lag chooses. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{unit, time, join, missing, sheet, frequency, date_order, decimal, delimiter, encoding}{See \link{panelfx-options}.}
\item{vcov, cluster, bootstrap, bandwidth, test, estimate, long_run, hausman, sensitivity, level, seed}{See \link{panelfx-options}.}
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
  pfx_iv(pwt, model, "isocode", "year")
})
}
