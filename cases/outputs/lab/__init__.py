"""What `peatfem params` writes of a laboratory table."""
