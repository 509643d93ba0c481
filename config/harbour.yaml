# A small mission to watch in Gazebo: three drones take six samples in a harbour 300 m across, in about five minutes.
# The battery is tiny, so that it visibly drains and charges. All places are invented.
format: 1
name: harbour
frame: local
time_step_s: 5
objective: {alpha: 0.25, beta: 1.0}
aircraft: {speed_mps: 8, battery_wh: 14, cruise_wh_per_km: 15, hover_w: 400, reserve: 0.15}
planner: {time_limit_s: 2}
bases:
- {id: quay, x: 12, y: 0, capacity: 3, process_s: 20}
- {id: jetty, x: 230, y: -70, capacity: 2, process_s: 20}
drones:
- {id: drone1, base: quay}
- {id: drone2, base: quay}
- {id: drone3, base: jetty}
stages:
- name: lab
  machines:
  - {id: north-lab, x: 90, y: 70, capacity: 1, process_s: 40}
  - {id: south-lab, x: 170, y: -110, capacity: 1, process_s: 40}
- name: charger
  attached: true
  recharges: true
  machines:
  - {id: raft, x: 110, y: -20, capacity: 2, process_s: 25}
jobs:
- {id: outfall, x: 60, y: -120, process_s: 15}
- {id: marina, x: 40, y: 130, process_s: 15}
- {id: oyster-beds, x: 190, y: 140, process_s: 15}
- {id: channel, x: 300, y: 40, process_s: 15}
- {id: beach, x: 290, y: -150, process_s: 15}
- {id: moorings, x: 170, y: 40, process_s: 15}
