# The team's members, places, docks and map, as one robot has heard of them.
builtin_interfaces/Time stamp
string[] members         # robots and stations, without those that are retired
string[] out_of_service
Place[] places
string map               # a fingerprint; empty for no map
string[] overruled       # in words: the edits that lost to one made while the team was split
Place[] docks            # where a robot stands as it charges
