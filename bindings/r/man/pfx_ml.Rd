% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_ml}
\alias{pfx_ml}
\title{A slope for every unit, by maximum-likelihood factor analysis}
\description{
A slope for every unit, by maximum-likelihood factor analysis. The outcome and the regressors share factors. A factor analysis of them all gives each unit's error covariance and loadings, and the slopes are read from those. The method is Li and Lu's (2014). It is for static models, and needs many units and many periods.
}
\usage{
pfx_ml(data, formula, unit = NULL, time = NULL, method = NULL,
       as_published = FALSE, factors = NULL, max_factors = NULL,
       criterion = NULL, outcome_factors = NULL, outcome_rule = NULL,
       time_invariant = NULL, vcov = NULL, mean = NULL, small_sample = NULL,
       bound_weights = NULL, quasi_difference = NULL, error_root = NULL,
       bias_correct = NULL, scaling = NULL, equal_weights = FALSE,
       passes = NULL, tolerance = NULL, cluster = NULL, bootstrap = NULL,
       bandwidth = NULL, join = NULL, missing = NULL, sheet = NULL,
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
\item{method}{The estimator. cv uses each unit's error covariance. lv and ilv also use the factors that only the regressors have. The pooled methods have common slopes. The default is \code{"ilv"}.
\describe{
\item{\code{"ilv"}}{The loading-covariance estimator (LV), iterated until it settles. It is CV when the outcome has all the factors.}
\item{\code{"lv"}}{One pass of LV.}
\item{\code{"cv"}}{The covariance estimator (CV), which restricts no loading.}
\item{\code{"pooled-lv"}}{Common slopes by iterated LV.}
\item{\code{"pooled-cv"}}{Common slopes by CV.}
\item{\code{"pooled-ml"}}{Common slopes by Bai and Li's (2014) maximum likelihood.} }}
\item{as_published}{Give every rule that is not set the value that it has in Li and Lu's paper.}
\item{factors}{The number of factors in all. The default is \code{"auto"}.}
\item{max_factors}{The most factors that the search tries. The default is \code{5}.}
\item{criterion}{The rule that chooses the number of factors. The default is Li and Lu's criterion, on the likelihood.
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
\item{outcome_factors}{How many of the factors are in the outcome's error, with unknown loadings. Too few bias the slopes. The default is \code{"auto"}.}
\item{outcome_rule}{How \code{outcome_factors} is chosen from the data: by a test that errs on the safe side, or as the paper does. The default is test, or all in a dynamic model. As published: criterion.
\describe{
\item{\code{"test"}}{The fewest that a likelihood-ratio test does not reject at 10\%.}
\item{\code{"criterion"}}{The paper's criterion on the CV residuals. It can miss a weak factor, which biases the slopes.}
\item{\code{"all"}}{All the factors, so that LV is CV.} }}
\item{time_invariant}{Regressors that are constant within each unit, with effects that vary over time. The LV methods take them as known loadings. Their mean effects come from a second step. A one-sided formula serves too.}
\item{vcov}{The variance of each unit's slopes, or of common slopes. The default is calibrated. As published: published.
\describe{
\item{\code{"calibrated"}}{For a unit's slopes, from cosines of its scores. For common slopes, clustered by unit. Both allow heteroskedasticity and serial correlation.}
\item{\code{"corrected"}}{The paper's, with the unit's degrees of freedom in place of T, and t tests for units.}
\item{\code{"hac"}}{Newey and West's, which allows heteroskedasticity and serial correlation.}
\item{\code{"published"}}{The paper's as printed, with normal tests.}
\item{\code{"cluster"}}{Clustered by unit, or by one or two other columns.}
\item{\code{"driscoll-kraay"}}{Driscoll and Kraay's (1998), which allows any dependence across units.}
\item{\code{"jackknife"}}{From fitting again without each unit or cluster.}
\item{\code{"bootstrap"}}{From fitting again on units or clusters that are drawn with replacement.}
\item{\code{"wild-bootstrap"}}{Intervals and p-values from the wild cluster bootstrap, which holds with few clusters.} }}
\item{mean}{How the units' slopes are averaged. The default is precision, or plain in a dynamic model. As published: plain.
\describe{
\item{\code{"plain"}}{With equal weights.}
\item{\code{"precision"}}{With more weight on a unit whose slope is precisely estimated, as in Swamy (1970).}
\item{\code{"robust"}}{With less weight on outlying slopes, as in Stata's xtmg with its robust option.} }}
\item{small_sample}{Use t tests for the mean. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{bound_weights}{Whether each unit's weight in the factors is bounded, so that no factor closes in on it. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{quasi_difference}{Whether a static model whose errors are serially correlated is quasi-differenced. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{error_root}{The multiple of its lag to take from each variable. The default is the errors' estimated autocorrelation.}
\item{bias_correct}{How the bias that a lagged outcome brings is corrected. The default is analytic. As published: none. \code{TRUE} means \code{"analytic"}.
\describe{
\item{\code{"none"}}{Not at all.}
\item{\code{"analytic"}}{By a formula for the bias.} }}
\item{scaling}{LV depends on the rotation of the loadings. \code{scaling = "published"} takes the one behind the paper's tables, which depends on the data's units. The default is unit-free, which needs no rotation. As published: published.
\describe{
\item{\code{"unit-free"}}{Rescale first, so that a change of units changes no count or test.}
\item{\code{"published"}}{Use the data as they are.} }}
\item{equal_weights}{Fit the restriction on the loadings with the same weight on every unit, and not by each unit's precision. \code{scaling = "published"} implies it.}
\item{passes}{Stop LV after this many passes. The paper's iterated LV makes about 5. The default is 1 with \code{method = "lv"}, and otherwise as many as it takes to settle.}
\item{tolerance}{The factor analysis stops when a step lowers its objective, for each observed value, by less than this. The default is \code{1e-12}.}
\item{unit, time, join, missing, sheet, frequency, date_order, decimal, delimiter, encoding}{See \link{panelfx-options}.}
\item{cluster, bootstrap, bandwidth, test, estimate, long_run, hausman, sensitivity, level, seed}{See \link{panelfx-options}.}
\item{effects, absorb, trend, observed_factors, weights, where, balance, spatial_weights}{See \link{panelfx-options}.}
\item{label, heading, keep, drop, order, show, row, below, digits, stars, caption, table_id, note, standard_notes, math}{See \link{panelfx-options}.}
\item{format, out, report, plots, plot_format, save, save_format}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{A fit. See \link{panelfx-fits} for its methods.}
\examples{
if (pfx_available()) withAutoprint({
  pwt <- subset(pfx_example("pwt"), year >= 1985)
  model <- diff(log(rgdpna)) ~ diff(log(rnna)) + diff(log(emp))
  pfx_ml(pwt, model, "isocode", "year", factors = 1)
})
}
