% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_dependence}
\alias{pfx_dependence}
\title{Tests of correlation between units, in some variables or in a saved fit's residuals}
\description{
Tests of correlation between units, in some variables or in a saved fit's residuals.
}
\usage{
pfx_dependence(data, terms, unit = NULL, time = NULL, join = NULL,
               missing = NULL, sheet = NULL, frequency = NULL,
               date_order = NULL, decimal = NULL, delimiter = NULL,
               encoding = NULL, effects = NULL, absorb = NULL, trend = FALSE,
               observed_factors = NULL, where = NULL, balance = FALSE,
               spatial_weights = NULL, factors = NULL, as_published = FALSE,
               label = NULL, caption = NULL, table_id = NULL, note = NULL,
               standard_notes = NULL, math = FALSE, format = NULL, out = NULL,
               report = NULL, plots = NULL, plot_format = NULL, quiet = FALSE,
               threads = NULL)
}
\arguments{
\item{data}{A data frame, tibble, data.table or pdata.frame, or the path of a file.}
\item{terms}{The variables, such as 'D.log(a) + b'. A one-sided formula serves too.}
\item{factors}{The number of factors that CD* removes. With auto it follows Onatski's edge rule. As published: 4. The default is \code{"auto"}.}
\item{as_published}{Lead with Pesaran's CD, and on balanced data take CD* as xtcd2 does.}
\item{unit, time, join, missing, sheet, frequency, date_order, decimal, delimiter, encoding}{See \link{panelfx-options}.}
\item{effects, absorb, trend, observed_factors, where, balance, spatial_weights}{See \link{panelfx-options}.}
\item{label, caption, table_id, note, standard_notes, math}{See \link{panelfx-options}.}
\item{format, out, report, plots, plot_format}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{See \link{panelfx-results}.}
\examples{
if (pfx_available()) withAutoprint({
  pwt <- subset(pfx_example("pwt"), year >= 1985)
  fit <- pfx_fe(pwt, D.log(rgdpna) ~ D.log(rnna), "isocode", "year")
  pfx_dependence(fit, ~ residual)
})
}
