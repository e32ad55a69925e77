# Writes spatstat_k.json: spatstat's K function for a synthetic pattern in three windows.
suppressMessages(library(spatstat))
set.seed(1)
rho <- function(x, y) 0.01 * exp(x / 100 - y / 200)
outer <- list(x = c(0, 100, 100, 60, 0), y = c(0, 0, 50, 80, 60))
hole <- list(x = c(30, 30, 50, 50), y = c(20, 40, 40, 20))
cells <- matrix(TRUE, 8, 10)
cells[3:4, 4:5] <- cells[7:8, 9:10] <- FALSE
windows <- list(
  rectangle = owin(c(0, 100), c(0, 80)),
  polygon = owin(poly = list(outer, hole)),
  mask = as.polygonal(owin(c(0, 100), c(0, 80), mask = cells))
)
all <- rThomas(0.003, 3, 5, win = windows$rectangle)
all <- ppp(round(all$x, 3), round(all$y, 3), window = windows$rectangle)
spatstat.options(npixel = 1000, maxedgewt = 1e6)
listed <- function(values) paste0("[", paste(signif(values, 10), collapse = ", "), "]")
lines <- c(paste0('"x": ', listed(all$x)), paste0('"y": ', listed(all$y)))
for (name in names(windows)) {
  X <- all[windows[[name]]]
  K <- Kinhom(X, rho(X$x, X$y), r = seq(0, 20, 0.05), correction = "translate", renormalise = FALSE)
  lines <- c(lines, paste0('"', name, '": ', listed(K$trans[c(41, 101, 201, 381)])))
}
writeLines(c("{", paste(lines, collapse = ",\n"), "}"), "spatstat_k.json")
