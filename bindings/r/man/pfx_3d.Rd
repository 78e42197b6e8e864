% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_3d}
\alias{pfx_3d}
\title{Three-dimensional panels, with global, row and column factors and a slope for every cell}
\description{
Three-dimensional panels, with global, row and column factors and a slope for every cell. The first column of \code{unit} gives the rows, and the second the columns. Cells may be absent, and may have gaps in time.
}
\usage{
pfx_3d(data, formula, unit = NULL, time = NULL, method = NULL,
       as_published = FALSE, undirected = NULL, global_factors = NULL,
       row_factors = NULL, column_factors = NULL, max_global_factors = NULL,
       max_row_factors = NULL, max_column_factors = NULL, bootstrap = NULL,
       quantile_intervals = FALSE, bandwidth = NULL, quasi_difference = NULL,
       error_root = NULL, constant_regressors = NULL, bias_correct = FALSE,
       period_jackknife = NULL, shrinkage = NULL, equal_weights = FALSE,
       scaling = NULL, tolerance = NULL, max_iterations = NULL, vcov = NULL,
       cluster = NULL, time_invariant = NULL, join = NULL, missing = NULL,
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
\item{method}{How the factors and their numbers are found. The default is joint. As published: published.
\describe{
\item{\code{"joint"}}{Least squares over each cell's slopes and all the factors.}
\item{\code{"pooled"}}{The same with slopes that all cells share. It suits a regressor that varies in few cells.}
\item{\code{"published"}}{The paper's iteration, ratio rule and bootstrap. In the paper's design its slopes have about three times the error.} }}
\item{as_published}{Give every rule that is not set the value that it has in the paper.}
\item{undirected}{Take the cells as pairs with no order, so that an id has one set of factors on either side. The rows' options then serve every id. The default is yes if the rows and columns are one set of ids, and each pair comes once or with one outcome. As published: no. \code{TRUE} or \code{FALSE}.}
\item{global_factors}{The number of factors that all cells share. The default is \code{"auto"}.}
\item{row_factors}{The number of factors that only the cells of one row share. A list gives one number for each row, in the order of their ids. The default is \code{"auto"}.}
\item{column_factors}{The number of factors that only the cells of one column share. A list gives one number for each column, in the order of their ids. The default is \code{"auto"}.}
\item{max_global_factors}{The most global factors that the search tries. The default is 5, or fewer in a short panel.}
\item{max_row_factors}{The most factors that the search tries in each row. The default is 5, or fewer in a short panel.}
\item{max_column_factors}{The most factors that the search tries in each column. The default is 5, or fewer in a short panel.}
\item{bootstrap}{Take the standard errors from this many draws of the dependent wild bootstrap. The default is the closed form that the draws tend to.}
\item{quantile_intervals}{Take the intervals from the quantiles of the draws of \code{bootstrap}, and not from their deviation.}
\item{bandwidth}{Errors this many periods apart count as uncorrelated. The default is 1.75 T^(1/3), rounded down.}
\item{quasi_difference}{Whether to quasi-difference a static model whose errors are serially correlated. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{error_root}{The multiple of its lag to take from each variable. The default is the errors' estimated autocorrelation.}
\item{constant_regressors}{What a mean does with a cell in which a regressor does not vary. The default is by-slope. As published: leave-out.
\describe{
\item{\code{"by-slope"}}{Uses the unit for the slopes that it identifies.}
\item{\code{"zero"}}{Counts that slope as zero, as Stata and plm do. That pulls the mean towards zero.}
\item{\code{"leave-out"}}{Leaves the unit out of the mean of every slope.} }}
\item{bias_correct}{Correct the mean slopes of the rows, the columns and the whole panel by the paper's jackknife.}
\item{period_jackknife}{Whether to correct the mean or pooled slopes by a jackknife over the periods, if gaps leave the median cell under 20 of them. The default is yes. As published: no. \code{TRUE} or \code{FALSE}.}
\item{shrinkage}{The weight, from 0 to 1, of the joint fit's penalty on weak factors. By default there is one only where plain least squares does not settle.}
\item{equal_weights}{Give every cell the same weight when the joint fit estimates the factors. Otherwise noisy cells count for less.}
\item{scaling}{Whether the published method's ratio rule and tolerance are freed of the units of the data. The default is unit-free. As published: published.
\describe{
\item{\code{"unit-free"}}{Rescale first, so that a change of units changes no count or test.}
\item{\code{"published"}}{Use the data as they are.} }}
\item{tolerance}{The change in the slopes at which the iteration stops. The default is a largest change of 1e-4 standard errors, or for the published method a root mean square of 0.01.}
\item{max_iterations}{The most iterations. The default is 2000, or 25 for the published method.}
\item{unit, time, join, missing, sheet, frequency, date_order, decimal, delimiter, encoding}{See \link{panelfx-options}.}
\item{vcov, cluster, test, estimate, long_run, hausman, sensitivity, level, seed}{See \link{panelfx-options}.}
\item{time_invariant, effects, absorb, trend, observed_factors, weights, where, balance, spatial_weights}{See \link{panelfx-options}.}
\item{label, heading, keep, drop, order, show, row, below, digits, stars, caption, table_id, note, standard_notes, math}{See \link{panelfx-options}.}
\item{format, out, report, plots, plot_format, save, save_format}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{A fit. See \link{panelfx-fits} for its methods.}
\examples{
if (pfx_available()) withAutoprint({
  cells <- pfx_simulate("main", units = "8x6", periods = 40)
  pfx_3d(cells, y ~ x1 + x2, unit = c("unit", "unit2"), time = "time")
})
}
