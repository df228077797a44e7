"""`multihop soak`: random teams, jobs and faults, held to the promises in docs/promises.md."""
