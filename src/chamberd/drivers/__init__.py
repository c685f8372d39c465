"""Roles, the links that own the wires, and one small module per instrument."""
