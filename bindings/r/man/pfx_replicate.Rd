% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_replicate}
\alias{pfx_replicate}
\title{A paper's printed simulation results beside ours}
\description{
A paper's printed simulation results beside ours.
}
\usage{
pfx_replicate(paper, table, units = NULL, periods = NULL, estimator = NULL,
              design = NULL, reps = NULL, seed = NULL, checkpoint = NULL,
              format = NULL, out = NULL, report = NULL, plots = NULL,
              plot_format = NULL, quiet = FALSE, threads = NULL)
}
\arguments{
\item{paper}{The paper.
\describe{
\item{\code{"iv-static"}}{Cui, Norkutė, Sarafidis and Yamagata (2020).}
\item{\code{"iv-dynamic"}}{Norkutė, Sarafidis, Yamagata and Cui (2019).}
\item{\code{"ml"}}{Li and Lu (2014).}
\item{\code{"lasso"}}{Huang, Jin, Phillips and Su (2020).}
\item{\code{"three-d"}}{Feng, Gao, Liu and Peng (2024).} }}
\item{table}{The tables, as the paper numbers them. It takes several values.}
\item{units}{Only these numbers of units. It takes several values.}
\item{periods}{Only these numbers of periods. It takes several values.}
\item{estimator}{Only these estimators, by the names in the result. It takes several values.}
\item{design}{Only these designs, by the names in the result. It takes several values.}
\item{reps}{The replications of each cell. The default is the paper's number.}
\item{seed}{The seed of the draws. The default is \code{1}.}
\item{checkpoint}{Keep each replication in this folder as it ends, with a file for each design and size. The same command then resumes from it.}
\item{format, out, report, plots, plot_format}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{See \link{panelfx-results}.}
\examples{
if (pfx_available()) withAutoprint({
  pfx_replicate("iv-static", table = 2, units = 200, estimator = "2siv", reps = 10)
})
}
