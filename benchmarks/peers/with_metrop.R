# Random-walk Metropolis on the banana, with the chains shared out among the cores.
# Arguments: chains, steps, scale, cores. Prints the seconds of each round.
job <- as.numeric(commandArgs(trailingOnly = TRUE))
library(mcmc)
log_density <- compiler::cmpfun(function(p) -p[1]^2 / 8 - (p[2] - p[1]^2 / 4)^2 / 2)
chain <- function(seed) {
  set.seed(seed)
  metrop(log_density, c(0, 0), job[2], scale = job[3])$accept
}
for (round in 1:3) {
  cat(system.time(parallel::mclapply(seq_len(job[1]), chain, mc.cores = job[4]))[["elapsed"]], "")
}
