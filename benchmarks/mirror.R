# For each table of cells, a line with the maps' p-values beside a spatial smooth.
suppressPackageStartupMessages(library(mgcv))

for (file in commandArgs(trailingOnly = TRUE)) {
  cells <- read.csv(file)
  maps <- grep("^map", names(cells), value = TRUE)
  formula <- reformulate(c(maps, "s(x, y, k = 100)"), "n")
  model <- suppressWarnings(bam(formula, family = nb(), data = cells, discrete = TRUE))
  cat(summary(model)$p.pv[maps], "\n")
}
