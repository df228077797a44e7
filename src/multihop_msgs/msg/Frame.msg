# One radio frame. A radio driver carries these bytes as they are, whole or not at all.
uint8[<=250] data
float32 rssi  # on radio/rx, the signal's strength in dBm; 0 if the radio does not say
uint8[<=1150] more  # what follows the first 250 bytes; empty unless radio.frame_size is raised
