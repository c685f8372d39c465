"""What the other parts of the daemon share: the rig, the recorder, holds and requests."""
