"""What the page asks of the operator: the keys of a job, a site file, and agreement to a command."""
