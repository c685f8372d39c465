"""A bench file made physical: instruments, the wiring between them, and a person."""
