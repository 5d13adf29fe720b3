"""How good a run is: convergence, standard errors, exact answers and warnings."""
