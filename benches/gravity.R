# Times fixest on the file that shapes.rs wrote. It prints the seconds and the first slope.

library(fixest)
setFixest_notes(FALSE)
flows <- read.csv(commandArgs(trailingOnly = TRUE))
fit <- function() {
  feols(y ~ x1 + x2 | exporter^importer + exporter^year + importer^year, flows, cluster = ~ exporter^importer)
}
seconds <- replicate(5, system.time(fit())[["elapsed"]])
cat(min(seconds), format(coef(fit())[[1]], digits = 15))
