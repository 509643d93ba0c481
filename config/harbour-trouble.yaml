# Trouble for harbour.yaml: a battery that loses half its charge, and a lab that shuts for a minute and a half.
format: 1
events:
- {kind: drain_battery, target: drone1, at_s: 5, amount: 0.5}
- {kind: station_outage, target: south-lab, at_s: 150, duration_s: 90}
