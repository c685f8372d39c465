"""A run's state: everything that is known about it, folded from its stored records.

The fold (`fold.RunState`) only remembers. It takes each verdict, failure, exposure and decision
as it was stored, so a change of rule never alters a run that is on record. The rules that reach
those conclusions are in `rules`, and only a live run, `verify` and a what-if apply them.
"""
