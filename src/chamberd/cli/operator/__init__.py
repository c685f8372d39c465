"""A person's dealings with a run: through its daemon if there is one, and otherwise its file."""
