% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_mc}
\alias{pfx_mc}
\title{A Monte Carlo study of estimators on a design}
\description{
A Monte Carlo study of estimators on a design. Designs: x3u2-pi75-hom, x3u2-pi75-het, x3u2-pi25-hom, x3u2-pi25-het, x2u3-pi75-hom, x2u3-pi75-het, x2u3-pi25-hom, x2u3-pi25-het, indep-hom, indep-het, corr-hom, corr-het, rho80-hom, rho80-het, beta2zero-hom, beta2zero-het, pi25-hom, pi25-het, zeromean-hom, zeromean-het, corr-endog, m1-l1-e1, m1-l1-e2, m1-l2-e1, m1-l2-e2, m2-l1-e1, m2-l1-e2, m2-l2-e1, m2-l2-e2, m1-l0-e2-c2, m1-l2-e2-c2, m2-l2-e2-c2, dgp1, dgp2, dgp3, dgp4, dgp5, dgp6, dgp7, dgp8, main, ordinary, no-factors, dominant-factor, mixed-units, policy, dynamic, late-entry, persistent, quiet-unit, hidden-factor, neighbours, weak-instruments, firms, regions, reform, adjustment, habits, clubs, one-club, types, one-type, dynamic-types, sectors, pairs.
}
\usage{
pfx_mc(design, estimator, units, periods, reps = NULL, seed = NULL,
       power_shift = NULL, checkpoint = NULL, shard = NULL, format = NULL,
       out = NULL, report = NULL, plots = NULL, plot_format = NULL,
       quiet = FALSE, threads = NULL)
}
\arguments{
\item{design}{A design's name, with any changes: 'corr-hom, rho=0.8, missing=0.2'.}
\item{estimator}{An estimator's command with its options, such as 'cce --method pooled'. It takes several values. A list such as \code{list("cce", method = "pooled")} serves too.}
\item{units}{The numbers of units. It takes several values.}
\item{periods}{The numbers of periods. Each is crossed with each number of units. It takes several values.}
\item{reps}{The replications at each size. The default is \code{1000}.}
\item{seed}{The seed of the draws. The default is \code{1}.}
\item{power_shift}{Power is against the null that a slope is its true value plus this. The default is \code{-0.1}.}
\item{checkpoint}{Keep each replication in this file as it ends. The same command then resumes from it.}
\item{shard}{Run part I of N, from 1, and give its replications in place of a table, to be merged with the other parts.}
\item{format, out, report, plots, plot_format}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{See \link{panelfx-results}.}
\examples{
if (pfx_available()) withAutoprint({
  pfx_mc("corr-hom", c("iv", "cce"), units = 25, periods = 25, reps = 20)
})
}
