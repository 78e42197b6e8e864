% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{pfx_convert}
\alias{pfx_convert}
\title{The data as a tidy panel, with a row for each unit and period}
\description{
The data as a tidy panel, with a row for each unit and period.
}
\usage{
pfx_convert(data, unit = NULL, time = NULL, join = NULL, missing = NULL,
            sheet = NULL, frequency = NULL, date_order = NULL, decimal = NULL,
            delimiter = NULL, encoding = NULL, where = NULL, out = NULL,
            quiet = FALSE, threads = NULL)
}
\arguments{
\item{data}{A data frame, tibble, data.table or pdata.frame, or the path of a file.}
\item{where}{The rows to keep, such as 'FREQUENCY == "Q" & year >= 1970'. A condition may also be a one-sided formula, or a logical vector with a value for each row.}
\item{unit, time, join, missing, sheet, frequency, date_order, decimal, delimiter, encoding}{See \link{panelfx-options}.}
\item{out}{See \link{panelfx-options}.}
\item{quiet, threads}{See \link{panelfx-options}.}
}
\value{A data frame.}
\examples{
if (pfx_available()) withAutoprint({
  pwt <- subset(pfx_example("pwt"), year >= 1985)
  head(pfx_convert(pwt, "isocode", "year", where = ~ pop > 100))
})
}
