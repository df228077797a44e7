"""Many runs: sweeps over a scenario, and the four papers' experiments, which are sweeps too."""
