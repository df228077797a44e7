"""Many hops: greedy-face-greedy, search waves, and delivery with receipts."""
