# The team's open tasks, and those that ended lately.
builtin_interfaces/Time stamp
TaskState[] tasks
