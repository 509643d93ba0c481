# A forecast or a measured wind. It replaces what was known from the start of its first spell on.
std_msgs/Header header
Spell[] spells                 # in order of time
bool measured                  # seen, not forecast
