"""The simulated air: who hears whom, and when."""
