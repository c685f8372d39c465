"""The streaming analyser: everything known about a run, as a pure fold over its commits.

The live run, a resume, `show`, `verify` and a what-if all go through `state.RunState`.
"""
