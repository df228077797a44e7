"""Many runs: sweeps, the papers' experiments, the soak, and sizing a team."""
