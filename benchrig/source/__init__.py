"""The pump's equivalent source: identification, uncertainty, prediction and test planning."""
