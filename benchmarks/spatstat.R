# Fits spatstat's real patterns to two made-up maps, and saves the inputs for spatstat.py.
suppressMessages(library(spatstat))
setwd(commandArgs(TRUE)[1])

maps_over <- function(frame) {
  across <- function(x) (x - frame$xrange[1]) / diff(frame$xrange)
  up <- function(y) (y - frame$yrange[1]) / diff(frame$yrange)
  list(
    a = as.im(function(x, y) sin(7 * across(x)) + up(y), frame, dimyx = 20),
    b = as.im(function(x, y) cos(9 * up(y) - 4 * across(x)), frame, dimyx = 20)
  )
}

record <- function(name, points, maps, coef, covariance) {
  saveRDS(points, paste0(name, ".rds"))
  saveRDS(maps, paste0(name, "_maps.rds"))
  own <- c("a", "b")
  table <- data.frame(term = own, slope = coef[own], error = sqrt(diag(covariance)[own]))
  write.csv(table, paste0(name, ".csv"), row.names = FALSE)
}

for (name in c("chicago", "spiders")) {
  X <- unmark(get(name))
  maps <- maps_over(grow.rectangle(Frame(X), 1))
  fit <- lppm(X ~ a + b, data = maps, eps = 0.1, random = FALSE)
  record(name, X, maps, coef(fit), vcov(fit))
}

maps <- maps_over(Frame(pyramidal$Neurons[[1]]))
study <- hyperframe(X = pyramidal$Neurons, a = maps$a, b = maps$b)
fit <- mppm(X ~ id + a + b, study, nd = 100)
record("pyramidal", study[, "X", drop = FALSE], maps, coef(fit), vcov(fit))
