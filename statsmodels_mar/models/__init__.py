"""The public model and results classes, which connect the other layers."""
