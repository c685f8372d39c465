"""What can be made to go wrong on a simulated bench, and when."""
