\name{panelfx-results}
\alias{panelfx-results}
\alias{print.panelfx_result}
\alias{format.panelfx_result}
\alias{tidy.panelfx_result}
\alias{plot.panelfx_comparison}
\alias{plot.panelfx_factors}
\alias{tidy}
\alias{glance}
\title{Results}
\description{
A result prints as the program prints it, or in the \code{format} that was asked for with no \code{out}. It is plain
data, so \code{\link{saveRDS}} keeps all of it. A call with \code{shard} gives instead a part of a study, to be merged.

\code{tidy} and \code{glance} are those of the package generics.
}
\usage{
\method{print}{panelfx_result}(x, ...)
\method{format}{panelfx_result}(x, ...)
\method{tidy}{panelfx_result}(x, table = NULL, ...)
\method{plot}{panelfx_comparison}(x, ...)
\method{plot}{panelfx_factors}(x, which = c("scree", "factors"), ...)
}
\arguments{
\item{x}{A result.}
\item{table}{The name of one of its tables. The default is the main one.}
\item{which}{The eigenvalues, with those of the chosen factors filled, or the factors themselves.}
\item{...}{For \code{plot}, graphical parameters. The others ignore it.}
}
\value{
\code{format} gives the printed text as one string, and \code{tidy} a data frame with broom's column names.
}
\section{Elements}{\describe{
\item{\code{tables}}{Data frames by name. Their unit and period columns have the values and the classes of the frame
that was given. From a file they are whole numbers, dates or text.}
\item{\code{result}}{The fields of the program's JSON result.}
\item{\code{warnings}}{A data frame with each warning's \code{code} and \code{message}.}
}}
\examples{
if (pfx_available()) withAutoprint({
  pwt <- pfx_example("pwt")
  found <- pfx_factors(pwt, ~ D.log(rgdpna), "isocode", "year", where = ~ year > 1990)
  tidy(found)
  head(found$tables$factors)
  plot(found)
})
}
