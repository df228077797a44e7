"""Each kind of job as a scenario file gives it, with its checks. `kinds` lists them."""
