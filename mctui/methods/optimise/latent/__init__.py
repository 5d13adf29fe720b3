"""Models with missing data, whose likelihoods EM can climb."""
