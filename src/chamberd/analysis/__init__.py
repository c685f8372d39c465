"""Pure maths: life fits, failure-rate plans, acceleration and the streaming analyser."""
