% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_describe}
\alias{pfx_describe}
\title{What a file holds, and how it was read}
\description{
What a file holds, and how it was read.
}
\usage{
pfx_describe(data, unit = NULL, time = NULL, join = NULL, missing = NULL,
             sheet = NULL, frequency = NULL, date_order = NULL, decimal = NULL,
             delimiter = NULL, encoding = NULL, where = NULL, format = NULL,
             out = NULL, report = NULL, plots = NULL, plot_format = NULL,
             quiet = FALSE, threads = NULL)
}
\arguments{
\item{data}{A data frame, tibble, data.table or pdata.frame, or the path of a file.}
\item{where}{The rows to keep, such as 'FREQUENCY == "Q" & year >= 1970'. A condition may also be a one-sided formula, or a logical vector with a value for each row.}
\item{unit, time, join, missing, sheet, frequency, date_order, decimal, delimiter, encoding}{See \link{panelfx-options}.}
\item{format, out, report, plots, plot_format}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{See \link{panelfx-results}.}
\examples{
if (pfx_available()) withAutoprint({
  pwt <- subset(pfx_example("pwt"), year >= 1985)
  pfx_describe(pwt, "isocode", "year")
})
}
