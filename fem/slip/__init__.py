"""Limit equilibrium: a section as columns of soil, the factor of safety of one slip surface, and the search.

Soil slides towards +x. Weights are buoyant below one water level, so pressures are those beyond hydrostatic.
"""

__all__: list[str] = []
