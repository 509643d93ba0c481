"""What the nodes share: conversions of messages, qualities of service, and running as a process."""
