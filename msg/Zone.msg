# A circle or a polygon. Give the positions that fit the mission's frame.
string id
float64 latitude               # degrees, WGS84; a circle's centre
float64 longitude              # degrees, WGS84
geometry_msgs/Point position   # metres east (x) and north (y)
float64 radius_m               # 0 for a polygon
float64[] corner_latitudes     # degrees, WGS84; a polygon's corners, then those of each hole
float64[] corner_longitudes    # degrees, WGS84
geometry_msgs/Point[] corners  # the same in metres east (x) and north (y)
uint32[] hole_starts           # the index of each hole's first corner
