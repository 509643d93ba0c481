# The whole fleet's plan and the state of every job.
std_msgs/Header header
uint64 revision
builtin_interfaces/Time start  # step 0 of the mission
float64 cost                   # flown and to be flown, since the start or the last `cost_restarted` event
float64 lower_bound            # NaN when none is proven
Itinerary[] itineraries
JobStatus[] jobs
builtin_interfaces/Time finish # when the last drone is ready again
string cause                   # what led to this revision
bool paused                    # true while dispatch is paused
float64 energy_wh              # flown and to be flown
float64 energy_cost            # the part of the cost that is energy; the rest is time
float64 finish_times_s         # seconds from then until each job finishes, summed
string[] warnings              # such as that the plan outlasts the forecast
