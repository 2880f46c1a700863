"""Emulated devices for the drivers' tests.

Each is a context manager. One that samples takes `signal(channel_index, times) -> values`, where the times are in
seconds from the start and grow without bound, and runs as fast as it is read unless `realtime` is set.
"""
