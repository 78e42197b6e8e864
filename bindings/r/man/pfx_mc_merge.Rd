% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_mc_merge}
\alias{pfx_mc_merge}
\title{Shards of a study, put together into the result of a single run}
\description{
Shards of a study, put together into the result of a single run.
}
\usage{
pfx_mc_merge(files, reps = NULL, format = NULL, out = NULL, report = NULL,
             plots = NULL, plot_format = NULL, quiet = FALSE, threads = NULL)
}
\arguments{
\item{files}{A list of shards, or the paths of their files or checkpoints.}
\item{reps}{Use only the first R replications of each size.}
\item{format, out, report, plots, plot_format}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{See \link{panelfx-results}.}
\examples{
if (pfx_available()) withAutoprint({
  part <- function(shard) pfx_mc("corr-hom", "iv", 25, 25, reps = 20, shard = shard)
  pfx_mc_merge(lapply(c("1/2", "2/2"), part))
})
}
