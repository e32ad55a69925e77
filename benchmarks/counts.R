# For each table of places, a line with the placebos' p-values beside a spatial smooth.
suppressPackageStartupMessages(library(mgcv))

for (file in commandArgs(trailingOnly = TRUE)) {
  places <- read.csv(file)
  maps <- grep("^map", names(places), value = TRUE)
  smooth <- sprintf("s(x, y, k = %d)", min(100, nrow(places) %/% 3))
  formula <- reformulate(c(maps, smooth, "offset(log(effort))"), "n")
  # bam is quicker, but fails on a few draws.
  model <- suppressWarnings(tryCatch(
    bam(formula, family = nb(), data = places, discrete = TRUE),
    error = function(e) gam(formula, family = nb(), data = places, method = "REML")
  ))
  cat(summary(model)$p.pv[maps], "\n")
}
