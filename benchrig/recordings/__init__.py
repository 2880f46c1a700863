"""The Recording type, the crash-safe TDMS writer and one reader for each format."""
