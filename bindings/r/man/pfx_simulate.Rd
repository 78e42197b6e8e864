% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_simulate}
\alias{pfx_simulate}
\title{One data set drawn from a simulation design}
\description{
One data set drawn from a simulation design. Designs: x3u2-pi75-hom, x3u2-pi75-het, x3u2-pi25-hom, x3u2-pi25-het, x2u3-pi75-hom, x2u3-pi75-het, x2u3-pi25-hom, x2u3-pi25-het, indep-hom, indep-het, corr-hom, corr-het, rho80-hom, rho80-het, beta2zero-hom, beta2zero-het, pi25-hom, pi25-het, zeromean-hom, zeromean-het, corr-endog, m1-l1-e1, m1-l1-e2, m1-l2-e1, m1-l2-e2, m2-l1-e1, m2-l1-e2, m2-l2-e1, m2-l2-e2, m1-l0-e2-c2, m1-l2-e2-c2, m2-l2-e2-c2, dgp1, dgp2, dgp3, dgp4, dgp5, dgp6, dgp7, dgp8, main, ordinary, no-factors, dominant-factor, mixed-units, policy, dynamic, late-entry, persistent, quiet-unit, hidden-factor, neighbours, weak-instruments, firms, regions, reform, adjustment, habits, clubs, one-club, types, one-type, dynamic-types, sectors, pairs.
}
\usage{
pfx_simulate(design, units, periods, seed = NULL, out = NULL, truth = NULL,
             quiet = FALSE, threads = NULL)
}
\arguments{
\item{design}{A design's name, with any changes: 'corr-hom, rho=0.8, missing=0.2'.}
\item{units}{The number of units.}
\item{periods}{The number of periods.}
\item{seed}{The seed. The data are those of the first replication of a study with this seed. The default is \code{1}.}
\item{truth}{Write the true slopes, factors and counts to this file, as JSON.}
\item{out}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{A data frame, with the true slopes, factors and counts as its attribute \code{truth}.}
\examples{
if (pfx_available()) withAutoprint({
  head(pfx_simulate("corr-hom", units = 50, periods = 25, seed = 7))
})
}
