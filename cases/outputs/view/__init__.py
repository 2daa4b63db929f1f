"""The frames drawn by pyvista: in a window, or to a picture or an animation."""
