# What one drone is to fly. A higher revision replaces a lower one.
std_msgs/Header header
string drone_id
uint64 revision
Sortie[] sorties               # the one under way first
