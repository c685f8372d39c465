"""Life-data analysis: maximum likelihood for any mix of exact, interval and censored times.

Every model is written as `z = a + b·ln t + c·stress`, with z a standard extreme-value or normal
variable. In `theta = (a, b, c…)` the log-likelihood is concave, so Newton's method finds its one
maximum, and whether there is one can be read from the data beforehand.
"""
