# What the radio gate saw in one tick of the clock. For measuring a run; no robot may listen.
builtin_interfaces/Time stamp
Frame[] sent
uint64 frames_received  # since the run began
