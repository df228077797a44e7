# An entry in a robot's log of what happened to the team's jobs.
builtin_interfaces/Time stamp
string kind     # such as TaskWon
string origin   # the robot that began the job
uint32 job      # its number there
string details  # a JSON object
