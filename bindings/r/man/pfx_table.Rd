% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_table}
\alias{pfx_table}
\title{Saved fits side by side}
\description{
Saved fits side by side.
}
\usage{
pfx_table(fits, label = NULL, heading = NULL, digits = NULL, stars = FALSE,
          format = NULL, out = NULL, report = NULL, plots = NULL, quiet = FALSE,
          threads = NULL)
}
\arguments{
\item{fits}{A fit or a comparison, the path of a saved one, or a list of these. The list's names head the columns.}
\item{label}{Show a label in place of a term, as in 'D.log(emp)=Employment'. It takes several values. A named vector or list serves too.}
\item{heading}{The heading of a column. Give one for each fit. The default is (1), (2) and so on. It takes several values.}
\item{digits}{The decimals of the estimates. The default is \code{3}.}
\item{stars}{Mark significance at 10\%, 5\% and 1\%.}
\item{format, out, report, plots}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{See \link{panelfx-results}.}
\examples{
if (pfx_available()) withAutoprint({
  pwt <- subset(pfx_example("pwt"), year >= 1985)
  fe <- pfx_fe(pwt, D.log(rgdpna) ~ D.log(rnna), "isocode", "year")
  cce <- pfx_cce(pwt, D.log(rgdpna) ~ D.log(rnna), "isocode", "year")
  pfx_table(list(FE = fe, CCE = cce), label = c("D.log(rnna)" = "Capital"), format = "latex")
})
}
