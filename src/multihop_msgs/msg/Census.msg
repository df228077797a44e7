# The team, as far as one robot knows.
builtin_interfaces/Time stamp
uint32 present
string[] silent
float64 lowest_battery  # 0 to 1
string lowest_battery_robot
Aggregate[] values
