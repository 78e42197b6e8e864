\name{panelfx-formulas}
\alias{panelfx-formulas}
\title{Formulas}
\description{
A model is an R formula, or text in the program's own form, such as \code{"y ~ L(1/2).y + D.log(x) + i.region:x"}.
Results name the terms in the program's form, so \code{lag(log(x), 2)} is reported as \code{L2.log(x)}. The arguments
\code{test}, \code{estimate} and \code{label} use those names.
}
\section{What an R formula may hold}{\describe{
\item{\code{+ - : * / ^}}{These build terms as in \code{\link[stats]{lm}}.}
\item{\code{lag(x, k)}, \code{lead(x, k)}, \code{diff(x)}}{They follow the calendar within each unit, whichever
packages are loaded. \code{lag(x, 0:2)} is three terms, and \code{diff} takes \code{lag} or \code{differences}.}
\item{\code{L.x}, \code{D.log(x)}, \code{W.x}}{Stata's operators, and the spatial lag.}
\item{\code{I()}}{Arithmetic, comparisons and \code{\%in\%}. If the data are a frame, a name that is not a column
may be a single value from the formula's environment.}
\item{Functions}{\code{log}, \code{log10}, \code{log2}, \code{log1p}, \code{exp}, \code{sqrt}, \code{abs},
\code{asinh} and \code{is.na}. \code{mean(x, region, year)} is a mean by groups, and \code{total},
\code{mean_others} and \code{total_others} are written alike.}
\item{\code{factor(x)}}{Indicators, as for a column of a frame that is a factor or text. A factor's first level is
left out. An ordered factor gets indicators too, and no polynomials.}
}}
\section{What is refused}{
Any other function, \code{.}, \code{|}, \code{offset()}, and \code{x^2} outside \code{I()}. The error says what to
write.
}
