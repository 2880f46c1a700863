"""Rig files and calibration sheets. Units and TOML stop here: plain SI objects come out."""
