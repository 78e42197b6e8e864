library(testthat)
library(panelfx)

test_check("panelfx")
