"""The results of parametric studies and back-analyses, and their reports."""
