\name{panelfx-fits}
\alias{panelfx-fits}
\alias{coef.panelfx_fit}
\alias{vcov.panelfx_fit}
\alias{confint.panelfx_fit}
\alias{nobs.panelfx_fit}
\alias{residuals.panelfx_fit}
\alias{fitted.panelfx_fit}
\alias{summary.panelfx_fit}
\alias{plot.panelfx_fit}
\alias{tidy.panelfx_fit}
\alias{glance.panelfx_fit}
\title{Methods for a fit}
\description{
A fit is a \link[=panelfx-results]{result} with the usual methods for models. With a slope for each unit the
coefficients are the mean slopes, and the table \code{units} has the units' own. With latent groups a coefficient is
named as in \code{"x, group 2"}.
}
\usage{
\method{coef}{panelfx_fit}(object, ...)
\method{vcov}{panelfx_fit}(object, ...)
\method{confint}{panelfx_fit}(object, parm, level = NULL, ...)
\method{nobs}{panelfx_fit}(object, ...)
\method{residuals}{panelfx_fit}(object, ...)
\method{fitted}{panelfx_fit}(object, ...)
\method{summary}{panelfx_fit}(object, ...)
\method{plot}{panelfx_fit}(x, which = c("coefficients", "units", "factors", "residuals"), ...)
\method{tidy}{panelfx_fit}(x, conf.int = TRUE, conf.level = NULL, table = "coefficients", ...)
\method{glance}{panelfx_fit}(x, ...)
}
\arguments{
\item{object, x}{A fit.}
\item{parm}{The names or the numbers of some coefficients.}
\item{level, conf.level}{A share such as 0.9. The default is the fit's own level. Intervals that do not follow from
the standard errors, such as a bootstrap's quantiles, exist only at that level.}
\item{which}{The estimates with their intervals, the units' own slopes, the factors, or the residuals against the
fitted values.}
\item{conf.int}{Whether to give the intervals.}
\item{table}{The name of one of the fit's tables, such as \code{"long_run"}, \code{"tests"} or \code{"units"}.}
\item{...}{For \code{plot}, graphical parameters. The others ignore it.}
}
\value{
\code{residuals} and \code{fitted} have a value for each row of the frame that was fitted, in its order, and \code{NA}
where a row was not used. The residuals are net of effects and factors. After a fit to a file or to a frame in wide
form, use the table \code{observations}.

\code{tidy} and \code{glance} give data frames with broom's column names. \code{summary} prints as the fit does, and
\code{coef} of it is the matrix of estimates, standard errors, statistics and p-values.
}
\examples{
if (pfx_available()) withAutoprint({
  pwt <- pfx_example("pwt")
  fit <- pfx_cce(pwt, D.log(rgdpna) ~ D.log(rnna), "isocode", "year")
  tidy(fit)
  confint(fit, level = 0.9)
  pwt$residual <- residuals(fit)
  plot(fit, "units")
})
}
