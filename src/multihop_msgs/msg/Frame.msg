# One radio frame. A radio driver carries these bytes as they are, whole or not at all.
uint8[<=250] data
