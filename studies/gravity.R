# Did the euro raise trade within the European Union?
# The data are Serlenga and Shin's (2007), as R's package pder has them.
#
# Rscript gravity.R DATA_FOLDER
library(panelfx)

trade <- read.csv(file.path(commandArgs(TRUE)[1], "trade-eu.csv"))
# The file numbers the pairs of its 14 countries row by row.
trade[c("i", "j")] <- t(combn(14, 2))[trade$pair, ]

gravity <- trade ~ gdp + sim + rlf + rer + cee + emu
pair <- c("i", "j")
fits <- list(
  "Pair, year" = pfx_fe(trade, gravity, pair, "year", effects = "both", cluster = ~ i + j),
  "Country-year" = pfx_fe(trade, trade ~ rlf + cee + emu, pair, "year",
                          absorb = ~ i:year + j:year, cluster = ~ i + j),
  "Pooled" = pfx_cce(trade, gravity, pair, "year", method = "pooled", time_invariant = ~ dist + bor + lan),
  "Mean group" = pfx_cce(trade, gravity, pair, "year"),
  "IFE" = pfx_ife(trade, gravity, pair, "year"),
  "IV" = pfx_iv(trade, gravity, pair, "year"),
  "Country factors" = pfx_3d(trade, gravity, pair, "year", method = "pooled", undirected = TRUE)
)
print(confint(fits$Pooled)["emu", ])

labels <- c(
  trade = "Trade", gdp = "Joint GDP", sim = "Similarity", rlf = "Factor endowments", rer = "Real exchange rate",
  cee = "Both in the EU", emu = "Both in the euro area", dist = "Distance", bor = "Border", lan = "Language"
)
invisible(pfx_table(
  fits,
  label = labels, order = c("emu", "cee"), drop = "Constant", stars = TRUE,
  column_group = list("Fixed effects" = 1:2, "Averages" = 3:4, "Estimated factors" = 5:7),
  show = c("estimator", "units", "observations", "rmse", "cd"),
  caption = "The euro and trade", out = "gravity-main.tex", plots = "gravity-plots", plot_format = "pdf"
))

writeLines(c(
  "\\documentclass[11pt]{article}",
  "\\usepackage[margin=1in]{geometry}",
  "\\usepackage{booktabs,graphicx}",
  "\\begin{document}",
  "\\input{gravity-main}",
  "\\begin{figure}\\centering\\includegraphics[width=.8\\linewidth]{gravity-plots/1-both-in-the-euro-area}",
  "\\caption{The effect of the euro}\\end{figure}",
  "\\end{document}"
), "gravity.tex")
stopifnot(system2("pdflatex", c("-halt-on-error", "-interaction=batchmode", "gravity.tex")) == 0)
