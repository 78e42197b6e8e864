% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_lasso}
\alias{pfx_lasso}
\title{Latent groups with common slopes, by a finite mixture or the classifier Lasso}
\description{
Latent groups with common slopes, by a finite mixture or the classifier Lasso. The units fall into a few unknown groups, each with its own slopes. The model is Huang, Jin, Phillips and Su's (2020) for cointegrated panels with I(1) and I(0) factors, and it has a form for stationary panels.
}
\usage{
pfx_lasso(data, formula, unit = NULL, time = NULL, method = NULL,
          as_published = FALSE, classification = NULL, groups = NULL,
          max_groups = NULL, known_groups = NULL, group_rule = NULL,
          i1_factors = NULL, max_i1_factors = NULL, i0_factors = NULL,
          max_i0_factors = NULL, criterion = NULL, unit_slopes = NULL,
          penalty = NULL, bias_correct = NULL, kernel = NULL, bandwidth = NULL,
          pooling = NULL, bias_terms = NULL, vcov = NULL, unit_vcov = NULL,
          scaling = NULL, standardize = FALSE, distance = NULL, cluster = NULL,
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
\item{method}{The estimator. \code{method = "stationary"} is for I(0) regressors, and the others are for I(1) regressors. The default is gls, and cup with the Lasso or with an option of the kernel. As published: cup.
\describe{
\item{\code{"gls"}}{Generalised least squares, with leads and lags of the regressors' changes.}
\item{\code{"cup"}}{Cup-Lasso: classification and full modification in turn, until the groups repeat.}
\item{\code{"post-bc"}}{The bias-corrected post-Lasso estimator, which classifies once.}
\item{\code{"post-fm"}}{The fully modified post-Lasso estimator, which classifies once.}
\item{\code{"c-lasso"}}{The penalised estimator itself, which is biased.}
\item{\code{"stationary"}}{For I(0) regressors. With the Lasso it is Su and Ju's (2018) with factors, and Su, Shi and Phillips's (2016) without.} }}
\item{as_published}{Give every rule that is not set the value that it has in the paper.}
\item{classification}{How the units are put in groups. The default is mixture, and lasso if one of its options is given. As published: lasso.
\describe{
\item{\code{"mixture"}}{A finite mixture, by maximum likelihood. Each unit gets a probability of being in each group.}
\item{\code{"lasso"}}{The classifier Lasso. The intervals take its groups as known.} }}
\item{groups}{The number of groups. The default is \code{"auto"}.}
\item{max_groups}{The most groups that the search tries. The default is \code{6}.}
\item{known_groups}{Take the groups from this column, in place of estimating them.}
\item{group_rule}{How the number of groups is chosen. The default is mixture. As published: minimum.
\describe{
\item{\code{"mixture"}}{A Bayesian information criterion for the mixture.}
\item{\code{"minimum"}}{The least of the paper's criterion over the whole grid of penalties.}
\item{\code{"majority"}}{The number that most penalties choose, as in the paper's application.}
\item{\code{"fewest"}}{The fewest that any penalty chooses.} }}
\item{i1_factors}{The number of I(1) factors. The default is \code{"auto"}.}
\item{max_i1_factors}{The most I(1) factors that the search tries. The default is \code{4}.}
\item{i0_factors}{The number of I(0) factors. The default is \code{"auto"}.}
\item{max_i0_factors}{The most I(0) factors that the search tries. The default is 8, and 4 with \code{method = "stationary"}.}
\item{criterion}{The rule for the numbers of factors. The default is edge. As published: ic1.
\describe{
\item{\code{"edge"}}{A factor must stand out from the noise, once the errors' scales and serial correlation are taken out.}
\item{\code{"ic1"}}{The paper's information criteria, with the penalty of Bai and Ng's IC1.}
\item{\code{"ic2"}}{The same with the paper's second penalty, that of their IC2.} }}
\item{unit_slopes}{Stationary regressors with a slope for each unit. They may stand in the formula too. A one-sided formula serves too.}
\item{penalty}{The grid of constants c in the Lasso's penalty, which is c T^(-3/4), or c var(y) T^(-1/3) in a stationary model without factors. The default is 0.05, 0.1, 0.2 and 0.4, and in that model ten values from 0.2 to 2. It takes several values.}
\item{bias_correct}{Correct the bias that a lagged outcome brings to \code{method = "stationary"}. The default is yes if the model has one. As published: no. \code{TRUE} or \code{FALSE}.}
\item{kernel}{The kernel of the long-run covariances. The default is bartlett.
\describe{
\item{\code{"bartlett"}}{Newey and West's: \samp{1 − j/J}.}
\item{\code{"parzen"}}{Parzen's, which fall smoothly to zero as a cubic in \samp{j/J}.}
\item{\code{"quadratic-spectral"}}{Andrews's (1991), which gives some weight to every lag.} }}
\item{bandwidth}{The kernel's bandwidth. Bartlett's and Parzen's give weight to the lags below it. The default is floor(4 (T/100)^(2/9)), and one more with \code{method = "stationary"}.}
\item{pooling}{The units over which the long-run covariances are averaged. The default is all.
\describe{
\item{\code{"all"}}{All the units.}
\item{\code{"group"}}{The units of each group.}
\item{\code{"unit"}}{None: each unit has its own, as the paper's text has it.} }}
\item{bias_terms}{The bias terms of cup, post-bc and post-fm. The default is exact. As published: published.
\describe{
\item{\code{"exact"}}{The I(0) factors are projected out too, and the terms allow for all that is removed from each unit.}
\item{\code{"published"}}{The paper's, whose weight allows for the I(1) factors alone. It overcorrects with unit effects or trends.} }}
\item{vcov}{The variance of the groups' slopes. The default is leave-one-out. As published: published.
\describe{
\item{\code{"leave-one-out"}}{Clustered by unit, with each unit left out in turn, and t tests within each group.}
\item{\code{"published"}}{The paper's: clustered by unit, with normal tests. It is too small in small groups.}
\item{\code{"cluster"}}{Clustered by unit, or by one or two other columns.}
\item{\code{"driscoll-kraay"}}{Driscoll and Kraay's (1998), which allows any dependence across units.}
\item{\code{"jackknife"}}{From fitting again without each unit or cluster.}
\item{\code{"bootstrap"}}{From fitting again on units or clusters that are drawn with replacement.}
\item{\code{"wild-bootstrap"}}{Intervals and p-values from the wild cluster bootstrap, which holds with few clusters.} }}
\item{unit_vcov}{The variance of each unit's slopes on I(0) regressors. The default is calibrated. As published: newey-west.
\describe{
\item{\code{"calibrated"}}{From cosines of the scores, with a scale and degrees of freedom that suit the unit's regressors.}
\item{\code{"newey-west"}}{Newey and West's. Its intervals are too narrow in short or persistent series.} }}
\item{scaling}{Whether the data are rescaled first. The published penalty depends on their units. The default is unit-free. As published: published.
\describe{
\item{\code{"unit-free"}}{Rescale first, so that a change of units changes no count or test.}
\item{\code{"published"}}{Use the data as they are.} }}
\item{standardize}{Divide each variable by its standard deviation within each unit. The slopes are then in those units.}
\item{distance}{The distance by which a unit joins a group of the Lasso. The default is absolute.
\describe{
\item{\code{"absolute"}}{The distance of the unit's slopes from the group's.}
\item{\code{"relative"}}{That distance over the length of the group's slopes, as in Su, Shi and Phillips's application.} }}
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
  model <- log(rgdpna / emp) ~ log(rnna / emp)
  pfx_lasso(pwt, model, "isocode", "year", groups = 2)
})
}
