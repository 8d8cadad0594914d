# Where the enforcer stands.

std_msgs/Header header

# waiting, enforcing, idle, fallback or sink. A managed node may also be unconfigured, inactive or
# finalized.
string mode

# True when commands pass unchecked and the enforcer only reports.
bool shadow

string location

# The distance to the boundary, in the units of the nearest condition. NaN while waiting.
float64 margin

# Seconds until the boundary under the standing command. Infinite when none is near.
float64 time_to_boundary

# How many decisions of each kind there have been since the node started.
string[] kinds
uint64[] counts

uint64 broken_assumptions
uint64 missed_deadlines
