# The benchmark's jobs in R's deSolve, with the arguments and the rows of scalar.c:
#
#     Rscript desolve.R MODEL JOB NUMBER...
#
# MODEL is R for the model written in R, or else the shared object made from desolve_model.c.
# The last line gives the CPU seconds, without R's own start.
library(deSolve)

arguments <- commandArgs(trailingOnly = TRUE)
compiled <- arguments[1] != "R"
library_name <- if (compiled) dyn.load(arguments[1])[["name"]]
start <- c(X = 0.5, S = 0.5, I = 0.5)

# numeric vectors of one length -> the three rates, one after another
fear_rates <- function(prey, healthy, sick, contact) {
  predators <- healthy + sick
  catches <- (0.5 + 0.2 * predators) * prey * predators
  c(prey * (2 / (1 + 0.1 * predators) - 0.05 - 0.3 * prey) - catches,
    0.5 * catches - healthy * (0.1 + 0.3 * sick),
    0.3 * contact - 0.2 * sick)
}

# numeric, numeric vector, numeric -> matrix of t, X, S, I
solve_delayed <- function(delay, times, tolerance) {
  in_r <- function(t, y, parameters) {
    contact <- if (t > delay) prod(lagvalue(t - delay, 2:3)) else 0.25
    list(fear_rates(y[[1]], y[[2]], y[[3]], contact))
  }
  model <- if (compiled) list(func = "delayed_rates", dllname = library_name, initfunc = "set_delay")
           else list(func = in_r)
  do.call(dede, c(model, list(y = start, times = times, parms = delay, rtol = tolerance, atol = tolerance,
                              hmax = delay, maxsteps = 1e6)))
}

# numeric vector of even samples -> its least and greatest value, with each turn refined by a parabola
true_range <- function(x) {
  turns <- which(diff(sign(diff(x))) != 0) + 1
  bend <- x[turns + 1] - 2 * x[turns] + x[turns - 1]
  range(x, x[turns] - (x[turns + 1] - x[turns - 1])^2 / (8 * bend))
}

# Each job: numerics -> data frame
trajectory <- function(end, every, tolerance) {
  setNames(as.data.frame(solve_delayed(10, seq(0, end, every), tolerance)), c("t", names(start)))
}

sweep <- function(points, tolerance) {
  rows <- t(sapply(seq(1, 20, length.out = points), function(delay) {
    c(delay, apply(solve_delayed(delay, c(0, seq(1000, 2000, 0.1)), tolerance)[-1, -1], 2, true_range))
  }))
  setNames(as.data.frame(rows), c("tau", paste0(rep(names(start), each = 2), c("_min", "_max"))))
}

# deSolve has no stochastic solver, so Euler-Maruyama is a map over all paths at once.
ensemble <- function(paths) {
  set.seed(1)
  contacts <- matrix(0.25, paths, 200)
  in_r <- function(step, y, parameters) {
    dim(y) <- c(paths, 3)
    slot <- round(step) %% 200 + 1
    rates <- fear_rates(y[, 1], y[, 2], y[, 3], contacts[, slot])
    contacts[, slot] <<- y[, 2] * y[, 3]
    list(as.vector(y + 0.01 * rates + 0.005 * rnorm(3 * paths) * y))
  }
  model <- if (compiled) list(func = "noisy_step", dllname = library_name, initfunc = NULL) else list(func = in_r)
  run <- do.call(ode, c(model, list(y = rep(0.5, 3 * paths), times = c(0, 20000), parms = NULL, hini = 1,
                                    method = "iteration")))
  last <- matrix(run[2, -1], paths, 3, byrow = compiled)
  setNames(as.data.frame(t(c(200, rbind(colMeans(last), apply(last, 2, sd))))),
           c("t", paste0(rep(names(start), each = 2), c("_mean", "_sd"))))
}

job <- list(trajectory = trajectory, sweep = sweep, ensemble = ensemble)[[arguments[2]]]
spent <- system.time(rows <- do.call(job, as.list(as.numeric(arguments[-(1:2)]))))
write.csv(rows, quote = FALSE, row.names = FALSE)
cat("seconds", spent[["user.self"]] + spent[["sys.self"]], "\n")
