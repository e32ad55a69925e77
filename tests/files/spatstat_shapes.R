# For test_against_spatstat.py: Rscript spatstat_shapes.R FOLDER
# Saves patterns with lines and a polygon, and their Poisson fits. The fits take each point's exact
# covariates, and integrate over 2000 × 2000 cells.
suppressMessages(library(spatstat.geom))
folder <- commandArgs(trailingOnly = TRUE)[1]

fit_and_save <- function(name, points, lines, polygon) {
  save(points, lines, polygon, file = file.path(folder, paste0(name, ".rda")))
  mask <- as.mask(Window(points), dimyx = 2000)
  cells <- as.ppp(rasterxy.mask(mask, drop = TRUE), Frame(mask), check = FALSE)
  design <- function(at) cbind(1, nncross(at, lines, what = "dist"), inside.owin(at, w = polygon))
  total <- colSums(design(points))
  Z <- design(cells)
  beta <- c(log(intensity(points)), 0, 0)
  for (step in 1:15) {
    expected <- drop(exp(Z %*% beta)) * area(Window(points)) / nrow(Z)
    information <- crossprod(Z, Z * expected)
    change <- solve(information, total - colSums(Z * expected))
    beta <- beta + change / max(1, abs(change[3]))
  }
  stopifnot(max(abs(change)) < 1e-8)
  fit <- data.frame(estimate = beta, std_error = sqrt(diag(solve(information))))
  write.csv(fit[-1, ], file.path(folder, paste0(name, ".csv")), row.names = FALSE)
}

# The gorillas come with rasters only: take the 1500 m contour, and the primary forest's outline.
elevation <- gorillas.extra$elevation
contours <- contourLines(elevation$xcol, elevation$yrow, t(elevation$v), levels = 1500)
ends <- do.call(rbind, lapply(contours, function(line) {
  with(line, data.frame(x0 = head(x, -1), y0 = head(y, -1), x1 = x[-1], y1 = y[-1]))
}))
forest <- as.polygonal(solutionset(gorillas.extra$vegetation == "Primary"))
fit_and_save("gorillas", unmark(gorillas), as.psp(ends, window = Frame(elevation)), forest)
with(murchison, fit_and_save("murchison", gold, faults, greenstone))
