# A format 1 mission with every key. Every later version must read it as it is: never edit this file.
format: 1
name: every key
frame: wgs84
time_step_s: 60
start: 2026-06-01 06:00
time_zone: America/Halifax
objective: {alpha: 0.25, beta: 1.0, exponent: 1.5, zeta: 0.1}
aircraft: {speed_mps: 15, battery_wh: 526, cruise_wh_per_km: 15, hover_w: 600, reserve: 0.15}
bases:
- {id: base1, lat: 44.50, lon: -63.50, capacity: 2, process_s: 180, closed: [["12:00", "13:00"]]}
- {id: base2, lat: 44.50, lon: -63.80, capacity: 1, process_s: 180}
drones:
- {id: drone1, base: base1}
- {id: drone2, base: base1, ready_s: "06:10", namespace: fleet/two}
stages:
- name: lab
  attached: false
  machines:
  - {id: lab1, lat: 44.52, lon: -63.52, capacity: 1, process_s: 1800, closed: [[0, 600]]}
- name: charger
  attached: true
  recharges: true
  machines:
  - {id: charger1, lat: 44.51, lon: -63.49, capacity: 1, process_s: 1200}
job_defaults: {process_s: 120}
jobs:
- {id: 007, lat: 44.53, lon: -63.55, priority: 2, earliest_s: "07:00", latest_s: 9000, target_s: 4000, max_hold_s: 900}
- {id: far, lat: 45.50, lon: -63.50}
- {id: west, lat: 44.51, lon: -63.82, process_s: 60, skip: [lab, charger]}
jobs_file: {path: sites.csv, id_column: Code, columns: {priority: Urgency}}
planner:
  method: greedy
  time_limit_s: 5
  seed: 1
  work_limit: 3
  workers: 1
  jobs_per_segment: 5
  clusters: 2
  min_paths: 1
  max_paths: 8
  horizon_s: 3600
  overlap: 1
