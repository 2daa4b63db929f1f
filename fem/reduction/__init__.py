"""Strength reduction by finite elements: the factor by which all strengths can be divided before a section fails.

The soil is perfectly plastic and its flow is associated. Stiffness then has no effect on failure, so the state
at failure is found directly (Krabbenhoft and Lyamin 2015, recalled), and not by lowering the strength in steps.
"""

__all__: list[str] = []
