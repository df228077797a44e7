# Where the simulated robots really are. For the radio gate and for measuring; no robot may listen.
builtin_interfaces/Time stamp
string[] names
geometry_msgs/Pose[] poses
uint32 collisions  # since the run began
