# One sample that was taken and handed in.
string job_id
string drone_id
string sortie_id
uint8 bottle                   # from 1
string machine                 # id of the machine that got it; empty if the job has no stage
builtin_interfaces/Time sampled    # when the drone left the site
builtin_interfaces/Time delivered  # when it reached that machine
bool sampled_seen              # false if that time is inferred
bool delivered_seen
float64 max_hold_s             # the job's limit between the two, in seconds; 0 for none
