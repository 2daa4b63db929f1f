"""The coupled analysis of a case: its mesh, its model, and the run."""
