"""Estimators and their covariances: arrays in, arrays out."""
