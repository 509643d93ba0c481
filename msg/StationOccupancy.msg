# A base's or machine's report of itself.
std_msgs/Header header
string station_id
bool online
uint16 occupied                     # all slots in use, this fleet's too
builtin_interfaces/Time busy_until  # zero if unknown
