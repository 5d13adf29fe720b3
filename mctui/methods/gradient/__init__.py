"""Samplers that follow the gradient, in unconstrained coordinates."""
