"""Numbers what has changed, has it stored, and says what to send. It decides nothing."""
