"""Mesh generation: from the outlines of a section to nodes, elements and named regions."""

__all__: list[str] = []
