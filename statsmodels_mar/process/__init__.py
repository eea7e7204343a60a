"""A linear matrix process: roots, recursions and moments. It knows no estimator."""
