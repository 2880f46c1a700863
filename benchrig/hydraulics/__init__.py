"""Fluids, elements and chains of them. SI units, exp(+jωt), flow positive away from the pump."""
