# A day with a bit of everything, for any mission of a few hours. Each seed gives another day.
format: 1
seed: 1
noise: {speed: 0.1, drain: 0.1}
radio: {loss: 0.05, late: 0.05, delay_s: 20}
events:
- {kind: drone_fault, at_s: [0, 10800], duration_s: [600, 3600]}
- {kind: drain_battery, at_s: [0, 10800], amount: [0.1, 0.3]}
- {kind: worn_battery, at_s: [0, 3600], amount: [0.1, 0.25]}
- {kind: radio_gap, at_s: [0, 10800], duration_s: [30, 600], count: 2}
- {kind: station_outage, at_s: [0, 10800], duration_s: [600, 3600], count: 2}
- {kind: foreign_use, at_s: [0, 10800], duration_s: [600, 2400], count: 2}
- {kind: new_job, at_s: [600, 10800], count: 3}
