# Wind that is off its forecast and gusts, a new zone, and now and then a gale warning. Nothing breaks.
format: 1
seed: 1
noise: {speed: 0.03, drain: 0.03}
wind: {error_mps: 3, error_deg: 30, gust_mps: 3, measured_s: 300}
events:
- {kind: new_zone, at_s: [0, 900], amount: [100, 400], chance: 0.5}
- {kind: gale, at_s: [0, 300], duration_s: [300, 600], chance: 0.2}
