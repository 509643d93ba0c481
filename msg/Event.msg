# A replan or an alert.
uint8 INFO=0
uint8 WARNING=1
uint8 ERROR=2

std_msgs/Header header
uint8 level
string code                    # such as "drone_silent"
string subject                 # id of the drone, station or job; empty for the fleet
string message
uint64 revision                # of the plan that it led to; 0 if none
