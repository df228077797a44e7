# A message that another robot sent to this one.
string sender
uint8[] data
uint16 hops
