% Written by tools/generate.R from `panelfx schema`. Do not edit.
\name{panelfx-options}
\alias{panelfx-options}
\title{Arguments that several functions share}
\description{Each function's usage shows which of these it takes. \code{NULL} means the default.}
\section{Inference}{\describe{
\item{\code{vcov}}{The variance, in place of the estimator's own.
\describe{
\item{\code{"cluster"}}{Clustered by unit, or by one or two other columns.}
\item{\code{"driscoll-kraay"}}{Driscoll and Kraay's (1998), which allows any dependence across units.}
\item{\code{"jackknife"}}{From fitting again without each unit or cluster.}
\item{\code{"bootstrap"}}{From fitting again on units or clusters that are drawn with replacement.}
\item{\code{"wild-bootstrap"}}{Intervals and p-values from the wild cluster bootstrap, which holds with few clusters.} }}
\item{\code{cluster}}{The column to cluster by, or two of them. With none, the jackknife and the bootstraps take the units.}
\item{\code{bootstrap}}{The number of draws. The default is 499, or 9999 for the wild bootstrap.}
\item{\code{bandwidth}}{Driscoll-Kraay errors give weight to the lags below this. The default is 1 + floor(4 (T/100)^(2/9)).}
\item{\code{test}}{A Wald test, such as 'x1 + x2 = 1' or 'x1 = x2 = 0'. It takes several values.}
\item{\code{estimate}}{A function of the coefficients to estimate, such as 'half_life = log(0.5)/log(L.y)'. It takes several values.}
\item{\code{long_run}}{Long-run effects, or in a spatial model the direct, indirect and total impacts.}
\item{\code{hausman}}{Test the pooled method against the mean group. It fits each up to 100 more times.}
\item{\code{sensitivity}}{Fit again with other numbers of factors and groups, and without each unit in turn.}
\item{\code{level}}{The level of the confidence intervals, in per cent. The default is \code{95}.}
\item{\code{seed}}{The seed of whatever is drawn at random. The default is \code{1}.}
}}
\section{Model}{\describe{
\item{\code{time_invariant}}{Regressors that do not vary in time, such as distance. Their coefficients come from a second step. A one-sided formula serves too.}
\item{\code{effects}}{The additive effects to remove. The default is \code{"unit"}.
\describe{
\item{\code{"unit"}}{An intercept for each unit.}
\item{\code{"time"}}{An intercept for each period.}
\item{\code{"both"}}{An intercept for each unit and one for each period.}
\item{\code{"none"}}{No unit or time effects.} }}
\item{\code{absorb}}{Further fixed effects, such as 'region:year + industry'. A one-sided formula serves too.}
\item{\code{trend}}{Give each unit an intercept and a linear trend.}
\item{\code{observed_factors}}{Series that are the same for all units, such as an oil price. Each unit has its own coefficients on them. A one-sided formula serves too.}
\item{\code{weights}}{Analytic weights: a term such as \code{~ population}, or a vector with a number for each row.}
\item{\code{where}}{The rows to use, such as 'year >= 1970 & isocode != "USA"'. Lags still reach the others. A condition may also be a one-sided formula, or a logical vector with a value for each row.}
\item{\code{balance}}{Keep only the units observed in every period of the sample.}
\item{\code{spatial_weights}}{The weights of \code{W.} terms: a square matrix or a path. Its rows are named by the ids, or else are in ascending order of id, which for a factor is the order of its levels.}
}}
\section{Data}{\describe{
\item{\code{unit}}{The column that identifies units, or several that do so jointly. It takes several values.}
\item{\code{time}}{The column of periods: years, 2010q1, 2010m3, dates or plain numbers. In a wide file, the name to give them.}
\item{\code{join}}{Add the variables of this frame or file, or of a list of them, matched on unit and period.}
\item{\code{missing}}{Further codes for a missing value, such as -99 or C. It takes several values.}
\item{\code{sheet}}{The sheet of a workbook, by name or number, or the data frame of an R workspace. The default is the one with the data.}
\item{\code{frequency}}{The frequency of the periods, in place of the inferred one.
\describe{
\item{\code{"numbered"}}{Whole numbers with no dates attached.}
\item{\code{"yearly"}}{Years.}
\item{\code{"half-yearly"}}{Half-years.}
\item{\code{"quarterly"}}{Quarters.}
\item{\code{"monthly"}}{Months.}
\item{\code{"weekly"}}{Stata's weeks: 52 in each year, the last one longer.}
\item{\code{"iso-weekly"}}{Weeks from Monday to Sunday, of which some years have 53.}
\item{\code{"business-daily"}}{Mondays to Fridays, less the holidays.}
\item{\code{"daily"}}{Days.} }}
\item{\code{date_order}}{How to read a date such as 01/02/2024. The default is \code{"auto"}.
\describe{
\item{\code{"auto"}}{As the rest of the column shows. A column that does not show it is an error.}
\item{\code{"day-first"}}{1 February.}
\item{\code{"month-first"}}{2 January.} }}
\item{\code{decimal}}{The decimal mark of a text file. The default is \code{"auto"}.
\describe{
\item{\code{"auto"}}{As the file shows. A file that does not show it is an error.}
\item{\code{"point"}}{1,234.5}
\item{\code{"comma"}}{1.234,5} }}
\item{\code{delimiter}}{The character between the cells of a text file, in place of the inferred one.}
\item{\code{encoding}}{The encoding of the file's text, such as windows-1250, in place of the inferred one.}
}}
\section{Table}{\describe{
\item{\code{label}}{Show a label in place of a term or a row's name, as in 'D.log(emp)=Employment'. Terms with one label share a row. It takes several values. A named vector or list serves too.}
\item{\code{heading}}{The heading of a column. Give one for each fit. The default is (1), (2) and so on. It takes several values.}
\item{\code{keep}}{Show only these coefficients, as in 'x1 + x2'. A * in a name stands for any text. It takes several values.}
\item{\code{drop}}{Leave out these rows, of any kind. It takes several values.}
\item{\code{order}}{Put these coefficients first. It takes several values.}
\item{\code{show}}{The rows below the coefficients, in their order: outcome, estimator, effects, settings, factors, span, units, periods, observations, r-squared, rmse, tests, convergence, a test's name, a row's, or none. It takes several values.}
\item{\code{row}}{Add a row with a cell for each fit, as in 'Controls=No|Yes|Yes'. It takes several values. A named vector or list serves too.}
\item{\code{below}}{What stands below each estimate. The default is \code{"std-error"}.
\describe{
\item{\code{"std-error"}}{Its standard error.}
\item{\code{"statistic"}}{Its t or z statistic.}
\item{\code{"p-value"}}{Its p-value.}
\item{\code{"interval"}}{Its confidence interval.}
\item{\code{"none"}}{Nothing.} }}
\item{\code{digits}}{The decimals of the estimates. The default is \code{3}.}
\item{\code{stars}}{Mark significance at 10\%, 5\% and 1\%.}
\item{\code{caption}}{The table's caption. In LaTeX it makes a floating table.}
\item{\code{table_id}}{The name by which LaTeX refers to a table that has a caption, such as tab:main.}
\item{\code{note}}{Add a note below the table. It takes several values.}
\item{\code{standard_notes}}{Whether to give the notes that explain the table. \code{TRUE} or \code{FALSE}. The default is \code{TRUE}.}
\item{\code{math}}{Read what is between dollar signs in labels, headings and notes as LaTeX's mathematics.}
}}
\section{Output}{\describe{
\item{\code{format}}{The form of the result. text and json have all of it, and the others its main table. The default follows the ending .json, .csv, .md, .tex, .html or .rtf of \code{out}, and is otherwise text.
\describe{
\item{\code{"text"}}{All of it, for people.}
\item{\code{"json"}}{All of it, for programs.}
\item{\code{"csv"}}{Its main table. That is at full precision, unless it is a table for a journal.}
\item{\code{"markdown"}}{Its main table, as a pipe table.}
\item{\code{"latex"}}{Its main table, which needs the package booktabs.}
\item{\code{"html"}}{Its main table, for a web page.}
\item{\code{"rtf"}}{Its main table, as a document that Word opens.} }}
\item{\code{out}}{Write the result to this file. - is standard output. Data go to a name that ends in .dta as a Stata file.}
\item{\code{report}}{Also write one self-contained web page with the tables, plots and warnings.}
\item{\code{plots}}{Also write each plot to this folder.}
\item{\code{plot_format}}{The kind of those files. The default is \code{"svg"}.
\describe{
\item{\code{"svg"}}{For web pages and Word.}
\item{\code{"pdf"}}{For LaTeX, with its font embedded.}
\item{\code{"png"}}{An image, 2160 pixels wide.} }}
\item{\code{save}}{Write fit.json, units.csv, observations.csv and any factors.csv, loadings.csv and blocks.csv to this folder.}
\item{\code{save_format}}{The kind of those tables. The default is \code{"csv"}.
\describe{
\item{\code{"csv"}}{Comma-separated values.}
\item{\code{"dta"}}{Stata files, under the ids and the dates of the data's file.} }}
}}
\section{Running}{\describe{
\item{\code{quiet}}{Show no progress and no warnings beside the result, which still holds its warnings.}
\item{\code{threads}}{The number of threads, on which no result depends. The default is one for each core.}
}}
