% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_table}
\alias{pfx_table}
\title{Saved fits side by side}
\description{
Saved fits side by side.
}
\usage{
pfx_table(fits, label = NULL, heading = NULL, column_group = NULL, keep = NULL,
          drop = NULL, order = NULL, show = NULL, row = NULL, below = NULL,
          digits = NULL, stars = FALSE, caption = NULL, table_id = NULL,
          note = NULL, standard_notes = NULL, math = FALSE, format = NULL,
          out = NULL, report = NULL, plots = NULL, plot_format = NULL,
          quiet = FALSE, threads = NULL)
}
\arguments{
\item{fits}{A fit or a comparison, the path of a saved one, or a list of these. The list's names head the columns.}
\item{column_group}{A heading over neighbouring fits, as in 'Pooled=1-3'. It takes several values. A named vector or list serves too.}
\item{label, heading, keep, drop, order, show, row, below, digits, stars, caption, table_id, note, standard_notes, math}{See \link{panelfx-options}.}
\item{format, out, report, plots, plot_format}{See \link{panelfx-options}.}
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
