"""The calculators. Each is a function from flags to a sheet; `menu` makes commands of them."""
