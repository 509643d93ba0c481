"""The default method: a sliding-window ILP steered by Lagrangian prices."""
