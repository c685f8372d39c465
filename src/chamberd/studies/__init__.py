"""Life studies and calculators: values in, results out. The commands and notebooks share them."""
