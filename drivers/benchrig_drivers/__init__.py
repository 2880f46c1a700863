"""The drivers that ship with benchrig. They come in through the entry-point group benchrig.drivers."""
