% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_example}
\alias{pfx_example}
\title{A data set that ships with panelfx}
\description{
A data set that ships with panelfx.
}
\usage{
pfx_example(name)
}
\arguments{
\item{name}{The data set.
\describe{
\item{\code{"pwt"}}{An extract of the Penn World Table 9.1: 182 countries, 1950-2017.} }}
}
\value{A data frame, with its source and licence as its attribute \code{credit}.}
\examples{
if (pfx_available()) withAutoprint({
  pwt <- pfx_example("pwt")
  attr(pwt, "credit")
})
}
