"""The thin nodes of one robot's process. Each owns the parameters and topics of one protocol."""
