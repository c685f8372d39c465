"""One module for each instrument. Each reads like the command list in its manual."""
