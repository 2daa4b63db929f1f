"""A laboratory table: its samples, their parameters, and layers for a case file."""
