"""The clock and the operator of a simulated bench, as the daemon reaches them."""
