"""The `ffspt` command: one module for each sub-command."""
