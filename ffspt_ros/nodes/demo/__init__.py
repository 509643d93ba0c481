"""The demo: a client that starts a simulated fleet, asks for a plan and watches it fly."""
