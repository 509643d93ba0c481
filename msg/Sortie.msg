# One flight from a base to a base.
string id                      # stays the same when the sortie is retimed or diverted
string job_id                  # empty for a transfer
Stop[] stops
