#!/bin/sh
# Do firms' own R&D stocks raise output, once common shocks are allowed for?
# The data are Eberhardt, Helmers and Strauss's (2013), as R's package pder has them.
#
# sh rd.sh DATA_FOLDER
set -eu
data="$1/rd-spillovers.csv"
model='lny ~ lnl + lnk + lnrd'
on_panel() { command=$1; shift; panelfx "$command" "$data" "$@" --unit id --time year; }
labelled() { "$@" --math --label 'lnl=Labour, $\ln L_{it}$' --label 'lnk=Capital, $\ln K_{it}$' --label 'lnrd=R&D stock, $\ln R_{it}$'; }

on_panel unit-root 'lny + lnrd' --label 'lny=Value added' --label 'lnrd=R&D stock' --caption 'Unit roots' --out rd-roots.tex
on_panel cointegration "$model" --caption 'Cointegration' --out rd-cointegration.tex

fit() { name=$1; command=$2; shift 2; on_panel "$command" "$model" --test 'lnl + lnk + lnrd = 1' --save "$name" "$@" >/dev/null; }
fit ols fe --effects time
fit fe fe --effects both
fit ccep cce --method pooled
fit mg fe --method mean-group --trend
fit ccemg cce
fit amg cce --method augmented
on_panel fe 'D.lny ~ D.lnl + D.lnk + D.lnrd' --effects time --test 'D.lnl + D.lnk + D.lnrd = 1' --save fd >/dev/null

labelled panelfx table ols fe fd ccep mg ccemg amg --stars --keep '*lnl + *lnk + *lnrd' \
    --label 'D.lnl=Labour, $\ln L_{it}$' --label 'D.lnk=Capital, $\ln K_{it}$' --label 'D.lnrd=R&D stock, $\ln R_{it}$' \
    --label 'Wald test of lnl + lnk + lnrd = 1, p-value=Constant returns, p-value' \
    --label 'Wald test of D.lnl + D.lnk + D.lnrd = 1, p-value=Constant returns, p-value' \
    --heading OLS --heading 2FE --heading FD --heading CCEP --heading MG --heading CCEMG --heading AMG \
    --column-group 'Common slopes=1-4' --column-group "Units' own slopes=5-7" \
    --row 'In differences=No|No|Yes|No|No|No|No' --show 'effects,Unit trends,units,observations,rmse,wald,cd' \
    --caption 'Production functions' --table-id tab:production --note 'The outcome is log value added.' \
    --out rd-main.tex --plots rd-plots --plot-format pdf

foreign='I(log(total(exp(lnrd), sector, year) - exp(lnrd)))'
labelled on_panel compare "$model" "$model + $foreign" --estimator 'fe --effects both' --estimator 'cce --method pooled' \
    --subsample 'year <= 1992' --subsample 'year > 1992' --column-group '1980–1992=1-4' --column-group '1993–2005=5-8' \
    --label "$foreign=Foreign R&D" --drop Constant --show estimator,units,observations --stars \
    --caption 'Spillovers, in two subsamples' --out rd-spillovers.tex

labelled on_panel lasso "$model" --label 'lny=Value added' --stars --caption 'Latent groups' --out rd-groups.tex

cat >rd.tex <<'END'
\documentclass[11pt]{article}
\usepackage[margin=1in]{geometry}
\usepackage{booktabs,graphicx}
\begin{document}
\input{rd-roots}\input{rd-cointegration}\input{rd-main}\input{rd-spillovers}\input{rd-groups}
\begin{figure}\centering\includegraphics[width=.8\linewidth]{rd-plots/3-r-d-stock-ln-r-it}\caption{The return to R\&D}\end{figure}
\end{document}
END
pdflatex -halt-on-error -interaction=batchmode rd.tex
