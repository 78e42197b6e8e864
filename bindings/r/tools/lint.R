# Lints the package in a folder, with its tests and these tools, and fails on any lint.

setwd(commandArgs(trailingOnly = TRUE)[1])
# The tests and the tools call functions from these, which lintr must be able to find.
library(testthat)
source("tests/testthat/helper.R")
source("tools/functions.R")

lints <- lintr::lint_dir(pattern = "[.]R$")
print(lints)
quit(status = as.integer(length(lints) > 0))
