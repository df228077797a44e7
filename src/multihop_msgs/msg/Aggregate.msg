# Of a named value, over the robots that are present and have one.
string name
uint32 robots
float64 sum
float64 minimum
float64 maximum
