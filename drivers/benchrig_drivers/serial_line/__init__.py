"""What the serial drivers share: the port, request-and-reply buses, polling, and reading a stream."""
