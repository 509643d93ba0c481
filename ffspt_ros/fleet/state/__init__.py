"""All that the scheduler knows, and the facts and decisions that change it.

`apply.apply` is the only way in. `job` and `drone` hold the two state machines.
"""
