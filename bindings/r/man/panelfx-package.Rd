\name{panelfx-package}
\alias{panelfx-package}
\alias{panelfx}
\alias{pfx_program}
\alias{pfx_available}
\title{Panel regressions with unobserved common factors}
\description{
Each command of the program \command{panelfx} is a function here, with the prefix \code{pfx_}. An option is an argument
with underscores, so \option{--max-factors 3} is \code{max_factors = 3}. Start with \code{\link{pfx_diagnose}}, which
says which estimators suit the data. See also \link{panelfx-formulas}, \link{panelfx-fits} and \link{panelfx-results}.
}
\usage{
pfx_program()
pfx_available()
}
\value{
\code{pfx_program} gives the program's path, or an error that says how to install it. \code{pfx_available} says
whether it can be used.
}
\section{The program}{
It must have the version of this package. In a clone of that release,
\samp{cargo install --locked --path crates/panel-cli} installs it. It is looked for in the option
\code{panelfx.program}, then in the environment variable \env{PANELFX}, then on \env{PATH}.
}
\section{Conditions}{
Every error has the class \code{panelfx_error}, and one of these:
\describe{
\item{\code{panelfx_call_error}}{The call is at fault.}
\item{\code{panelfx_data_error}}{The data or the model is. A column that is not there also has the class
\code{panelfx_column_error}.}
\item{\code{panelfx_file_error}}{A file cannot be opened or written.}
\item{\code{panelfx_program_error}}{The program is missing, is of another version, or was stopped.}
}
Each warning of a result is raised with the class \code{panelfx_warning} and a stable \code{code}, unless
\code{quiet = TRUE}. A fit that did not converge is returned, and its warning also has the class
\code{panelfx_convergence_warning}.
}
\examples{
pfx_available()
}
