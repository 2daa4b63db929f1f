"""Limit equilibrium: a section as columns of soil, the factor of safety of one slip surface, and the search.

Soil slides towards +x. Below one water level, weights are buoyant and pore pressures are those beyond hydrostatic.
`methods.py` has the equations of Fellenius, Bishop and Spencer.
"""

__all__: list[str] = []
