"""Measurements of speed and quality. Run each as `scripts/run python -m benchmarks.NAME`."""
