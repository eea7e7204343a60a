"""The Bayesian MAR: its prior, a Gibbs sampler, and checks of convergence."""
