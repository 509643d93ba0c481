# The weather and the airspace that the scheduler plans with.
std_msgs/Header header
Spell[] weather
Grounding[] groundings         # for the whole fleet, from step 0 or a day ago until past the plan's end
Zone[] no_fly
Zone[] fly_within              # flights keep inside their union; empty for no bounds
float32 clearance_m            # metres kept from every zone
