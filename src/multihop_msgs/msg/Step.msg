# One step of a task. Give one of go, place, wait and work.
geometry_msgs/PoseStamped go  # in any frame that tf knows; an empty frame is the team's
bool any_heading              # with go or place: it may face any way there
string place                  # a name from the scenario's or the fleet file's places
float64 wait -1.0             # seconds; negative in any other step
string work                   # calls the action work/NAME in the winner's namespace
string data                   # for the work
float64 seconds               # that the work is expected to take, for the bids
