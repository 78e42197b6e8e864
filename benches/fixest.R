# Writes fixtures/reference/fixest.csv, and in fixest.jsonl what fixest gives for it.
# Run it from the repository's root: Rscript benches/fixest.R

library(fixest)
setFixest_notes(FALSE)
set.seed(21)

units <- 60
panel <- expand.grid(year = 1:15, id = 1:units)
rows <- nrow(panel)
panel$region <- (panel$id - 1) %/% 5 + 1
panel$sector <- (panel$id - 1) %% 5 + 1
panel$job <- sample(1:40, rows, replace = TRUE)
panel$size <- round(exp(rnorm(units)), 3)[panel$id]
panel$hours <- round(panel$size * runif(rows, 0.5, 2), 3)
panel$seen <- rbinom(rows, 1, 0.7)
shock <- function(by) rnorm(max(by))[by]
panel$x1 <- round(rnorm(rows) + shock(panel$id) + shock(panel$year) + shock(panel$job), 4)
panel$x2 <- round(rnorm(rows) + 0.5 * panel$x1 + shock(panel$region) * panel$year / 5, 4)
slopes <- 1 + 0.3 * shock(panel$id) + 0.3 * shock(panel$year)
panel$y <- round(slopes * panel$x1 - 0.5 * panel$x2 + shock(panel$region * 15 + panel$year) + rnorm(rows), 4)
write.csv(panel, "fixtures/reference/fixest.csv", row.names = FALSE, quote = FALSE)

# Each has our options, and the same in fixest's words.
effects <- list(
  c('"effects": "unit"', "id"),
  c('"effects": "time"', "year"),
  c('"effects": "both"', "id + year"),
  c('"effects": "none", "absorb": "job"', "job"),
  c('"effects": "unit", "absorb": "job"', "id + job"),
  c('"effects": "both", "absorb": "job"', "id + year + job"),
  c('"effects": "unit", "absorb": "region:year"', "id + region^year"),
  c('"effects": "unit", "absorb": "region:year + sector:year"', "id + region^year + sector^year")
)
variances <- list(
  list('"cluster": "id"', ~id),
  list('"cluster": "region"', ~region),
  list('"cluster": "job"', ~job),
  list('"cluster": "id,year"', ~ id + year),
  list('"vcov": "driscoll-kraay", "bandwidth": 3', DK(2) ~ year)
)

# By default fixest takes each further set of effects to lose one coefficient, which counts too many where they
# share more, as region by year and sector by year do. So the factor (n - 1)/(n - k) is taken from the rank of the
# indicators of the effects that are not nested in a cluster. `by_default` has fixest's own count.
exact_factor <- function(fit, data, variance) {
  clusters <- data[all.vars(variance[[length(variance)]])]
  is_nested <- function(levels) any(sapply(clusters, function(by) all(rowSums(table(levels, by) > 0) == 1)))
  counted <- Filter(Negate(is_nested), fit$fixef_id)
  indicators <- lapply(counted, function(levels) outer(levels, unique(levels), "==") + 0)
  rank <- qr(do.call(cbind, c(list(rep(1, nrow(data))), indicators)))$rank
  (nrow(data) - 1) / (nrow(data) - 2 - rank)
}

numbers <- function(values) paste0("[", paste(sprintf("%.15g", values), collapse = ", "), "]")
lines <- c()
for (effect in effects) for (weight in c("", "size", "hours")) for (variance in variances) for (gaps in c(FALSE, TRUE)) {
  data <- if (gaps) panel[panel$seen == 1, ] else panel
  fit <- feols(
    as.formula(paste("y ~ x1 + x2 |", effect[2])), data,
    weights = if (weight == "") rep(1, nrow(data)) else data[[weight]], panel.id = ~ id + year, fixef.tol = 1e-11, fixef.rm = "singleton"
  )
  plain <- se(fit, vcov = variance[[2]], ssc = ssc(K.adj = FALSE))
  options <- c(
    effect[1], variance[[1]],
    if (weight != "") sprintf('"weights": "%s"', weight), if (gaps) '"where": "seen == 1"'
  )
  lines <- c(lines, sprintf(
    '{"options": {%s}, "rows": %d, "slopes": %s, "std_errors": %s, "by_default": %s}',
    paste(options, collapse = ", "), nobs(fit), numbers(coef(fit)),
    numbers(plain * sqrt(exact_factor(fit, data[obs(fit), ], variance[[2]]))), numbers(se(fit, vcov = variance[[2]]))
  ))
}
writeLines(lines, "fixtures/reference/fixest.jsonl")
