"""The parts of `chamberd fit`, which the command imports only when it runs."""
