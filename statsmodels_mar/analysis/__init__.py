"""What follows a fit: forecasts, responses, tests, the bootstrap and backtests."""
