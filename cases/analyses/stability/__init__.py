"""The factor of safety against a slip, by limit equilibrium."""
