# The paper's tools on one design: glm, glmnet at its default tolerance, and lpSolve.
# Usage: Rscript peers.R FOLDER, which holds design.csv and lambdas.csv.
suppressMessages({
  library(glmnet)
  library(lpSolve)
})
folder <- commandArgs(trailingOnly = TRUE)[1]
read <- function(name) as.matrix(read.csv(file.path(folder, name), header = FALSE))
write <- function(values, name) {
  write.table(values, file.path(folder, name), sep = ",", row.names = FALSE, col.names = FALSE)
}
design <- read("design.csv")
lambdas <- read("lambdas.csv")[, 1]
w <- design[, 1]
y <- design[, 2]
Z <- design[, -(1:2)]
X <- cbind(1, Z)
N <- sum(y)

fit_mle <- function() suppressWarnings(glm(y / w ~ Z, family = quasipoisson, weights = w))

fit_lasso <- function(penalty) {
  # glmnet divides the likelihood by the total weight, and rescales the penalties to a mean of 1.
  fit <- glmnet(Z, y / w, family = "poisson", weights = w, standardize = FALSE,
                penalty.factor = penalty, lambda = lambdas * mean(penalty) * N / sum(w))
  t(as.matrix(coef(fit)))
}

fit_dantzig <- function(start, penalty) {
  mu <- w * exp(drop(X %*% start))
  A <- crossprod(X * sqrt(mu)) / N
  target <- drop(crossprod(X, y - mu)) / N + drop(A %*% start)
  cost <- c(0, penalty)
  both <- cbind(A, -A)
  sides <- rep(c("<=", ">="), each = ncol(X))
  t(sapply(lambdas, function(level) {
    bounds <- c(target + level * cost, target - level * cost)
    parts <- lp("min", c(cost, cost), rbind(both, both), sides, bounds)$solution
    head(parts, ncol(X)) - tail(parts, ncol(X))
  }))
}

seconds <- function(work) sum(system.time(work)[c("user.self", "sys.self")])
invisible(glmnet(Z[, 1:2], y, family = "poisson", nlambda = 3)) # Loads what glmnet needs.
times <- seconds(start <- coef(fit_mle()))
penalty <- 1 / abs(start[-1])
times <- c(times, seconds(lasso <- fit_lasso(penalty)))
times <- c(times, seconds(dantzig <- fit_dantzig(start, penalty)))
write(times, "seconds.csv")
write(lasso, "lasso.csv")
write(dantzig, "dantzig.csv")
