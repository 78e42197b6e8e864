% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_ife}
\alias{pfx_ife}
\title{Interactive effects: least squares with principal components}
\description{
Interactive effects: least squares with principal components. The iterated methods minimise the sum of squares over the slopes, the factors and the loadings together. The pc- methods take the factors once, from all the variables jointly.
}
\usage{
pfx_ife(data, formula, unit = NULL, time = NULL, method = NULL,
        as_published = FALSE, factors = NULL, max_factors = NULL,
        criterion = NULL, regressor_factors = NULL, vcov = NULL,
        small_sample = NULL, bias_correct = NULL, feedback = NULL,
        bandwidth = NULL, joint_variables = NULL, scaling = NULL,
        bound_weights = NULL, quasi_difference = NULL, error_root = NULL,
        mean = NULL, constant_regressors = NULL, unit_vcov = NULL,
        single_start = FALSE, ignore_effects_bias = FALSE, cluster = NULL,
        bootstrap = NULL, time_invariant = NULL, join = NULL, missing = NULL,
        sheet = NULL, frequency = NULL, date_order = NULL, decimal = NULL,
        delimiter = NULL, encoding = NULL, effects = NULL, absorb = NULL,
        trend = FALSE, observed_factors = NULL, weights = NULL, where = NULL,
        balance = FALSE, spatial_weights = NULL, test = NULL, estimate = NULL,
        long_run = FALSE, hausman = FALSE, sensitivity = FALSE, level = NULL,
        seed = NULL, label = NULL, heading = NULL, keep = NULL, drop = NULL,
        order = NULL, show = NULL, row = NULL, below = NULL, digits = NULL,
        stars = FALSE, caption = NULL, table_id = NULL, note = NULL,
        standard_notes = NULL, math = FALSE, format = NULL, out = NULL,
        report = NULL, plots = NULL, plot_format = NULL, save = NULL,
        save_format = NULL, quiet = FALSE, threads = NULL)
}
\arguments{
\item{data}{A data frame, tibble, data.table or pdata.frame, or the path of a file.}
\item{formula}{The model, as an R formula or as text. See \link{panelfx-formulas}.}
\item{method}{Whether the slopes are common, and whether the factors are iterated or taken once. The default is \code{"pooled"}.
\describe{
\item{\code{"pooled"}}{Bai's (2009) iterated principal components, with common slopes.}
\item{\code{"mean-group"}}{Song's (2013) form of the iteration, with a slope for each unit.}
\item{\code{"pc-pooled"}}{Common slopes, with factors taken once from the outcome and the regressors jointly.}
\item{\code{"pc-mean-group"}}{A slope for each unit, with factors taken once from the outcome and the regressors jointly.} }}
\item{as_published}{Give every rule that is not set the value that it has in the method's paper.}
\item{factors}{The number of factors. The default is \code{"auto"}.}
\item{max_factors}{The most factors that the search tries. The default is 8 with the edge rule, or fewer in a small panel, and 5 with any other.}
\item{criterion}{The rule that chooses the number of factors. The default is ic2. For the pc- methods it is edge, and as published eigenvalue-ratio.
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
\item{regressor_factors}{How many factors of the regressors the iterated methods also put in the model, since a factor that is weak in the errors goes unfound there. With auto they are added if they cost little precision, or clearly change the slopes. The default is auto, or 0 if \code{factors} is given. As published: 0.}
\item{vcov}{The variance of Bai's estimator. The default is \code{"cluster"}.
\describe{
\item{\code{"cluster"}}{Clustered by unit, which allows serial correlation.}
\item{\code{"robust"}}{Robust to heteroskedasticity alone, as in Bai (2009) and Moon and Weidner (2017).}
\item{\code{"driscoll-kraay"}}{Driscoll and Kraay's (1998), which allows any dependence across units.}
\item{\code{"jackknife"}}{From fitting again without each unit or cluster.}
\item{\code{"bootstrap"}}{From fitting again on units or clusters that are drawn with replacement.}
\item{\code{"wild-bootstrap"}}{Intervals and p-values from the wild cluster bootstrap, which holds with few clusters.} }}
\item{small_sample}{Use t tests, for clustered errors the variance from leaving out each unit, and for Song's mean one that allows for the error in the factors. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{bias_correct}{How the bias of the slopes is corrected. The default is analytic. As published: none. \code{TRUE} means \code{"analytic"}.
\describe{
\item{\code{"none"}}{Not at all.}
\item{\code{"analytic"}}{By a formula for the bias.}
\item{\code{"jackknife"}}{By the half-panel jackknife: twice the estimate, less the mean of the estimates from each half of the periods.} }}
\item{feedback}{How the analytic correction of \code{method = "pooled"} finds the dynamics. The default is model, unless \code{bandwidth} is given or a lag of the outcome is not linear. As published: kernel.
\describe{
\item{\code{"model"}}{From the model's own dynamics. The regressors other than lags of the outcome must be strictly exogenous.}
\item{\code{"kernel"}}{From the residuals, over the lags below the bandwidth, as in Moon and Weidner (2017).} }}
\item{bandwidth}{The correction uses the lags below this. The default is 1 + floor(4 (T/100)^(2/9)) if the model is dynamic, and otherwise 1, which corrects for heteroskedasticity alone.}
\item{joint_variables}{What the pc- methods take their factors from, and the iterated ones a start. The default is residuals in a model with lags, unless \code{scaling} is given, and otherwise terms. As published: terms.
\describe{
\item{\code{"residuals"}}{The within residuals, and the regressors other than lags of the outcome, made orthonormal.}
\item{\code{"terms"}}{The terms of the formula, as it is written.} }}
\item{scaling}{Whether the pc- methods first put the terms on one scale. The default is unit-free. As published: published.
\describe{
\item{\code{"unit-free"}}{Rescale first, so that a change of units changes no count or test.}
\item{\code{"published"}}{Use the data as they are.} }}
\item{bound_weights}{Whether the iterated methods weight down a unit whose errors are far noisier than the others', or on which a factor closes in. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{quasi_difference}{Whether the iterated methods quasi-difference a static model whose errors are serially correlated. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{error_root}{The multiple of its lag to take from each variable. The default is the errors' estimated autocorrelation.}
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
\item{single_start}{Start the iteration from the within estimate alone, as published simulations do. Otherwise it tries two more starts, and keeps the least sum of squares.}
\item{ignore_effects_bias}{Leave the unit effects' own dynamic bias out of Moon and Weidner's correction, as happens when their program is given demeaned data.}
\item{unit, time, join, missing, sheet, frequency, date_order, decimal, delimiter, encoding}{See \link{panelfx-options}.}
\item{cluster, bootstrap, test, estimate, long_run, hausman, sensitivity, level, seed}{See \link{panelfx-options}.}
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
  pfx_ife(pwt, model, "isocode", "year", factors = 2, balance = TRUE)
})
}
