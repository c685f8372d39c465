"""Today's rules: how readings become verdicts, exposure, failures and a decision."""

# Raise it in any release whose rules could conclude otherwise from the same readings. A run
# records the number, so that `verify` can tell a damaged file from one that was judged otherwise.
RULES = 2
