"""Many runs of one case: grids, lists, samples and design searches, on one machine or a cluster."""
