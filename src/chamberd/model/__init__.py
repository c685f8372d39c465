"""The vocabulary: quantities, plans, benches, records and the clock. Imports nothing of ours."""
