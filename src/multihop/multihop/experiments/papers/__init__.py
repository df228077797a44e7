"""Each paper's own experiment, for `multihop reproduce`."""
