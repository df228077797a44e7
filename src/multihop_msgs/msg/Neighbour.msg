string name
geometry_msgs/Point position  # as its last beacon said, in the team's frame
bool two_way                  # it hears this robot too
float32 quality               # the share of its recent beacons that arrived
float32 age                   # seconds since the last one
float32 rssi                  # of its recent beacons, in dBm; 0 if the radio does not say
