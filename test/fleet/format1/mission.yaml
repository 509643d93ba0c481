format: 1
name: bay
frame: local
aircraft: {speed_mps: 15.0, battery_wh: 526.0, cruise_wh_per_km: 15.0, hover_w: 600.0,
  reserve: 0.15}
bases:
- {id: west, x: 100.0, y: 0.0, process_s: 180.0, capacity: 2}
- {id: east, x: 6100.0, y: 0.0, process_s: 180.0, capacity: 2}
drones:
- {id: d1, base: west}
- {id: d2, base: east}
stages:
- name: lab
  machines:
  - {id: lab1, x: 1500.0, y: 2000.0, process_s: 600.0}
  - {id: lab2, x: 4500.0, y: 2000.0, process_s: 600.0}
jobs:
- {id: s0, x: 600.0, y: 6000.0, process_s: 120.0}
- {id: s1, x: 1600.0, y: 6000.0, process_s: 120.0}
- {id: s2, x: 2600.0, y: 6000.0, process_s: 120.0}
- {id: s3, x: 3600.0, y: 6000.0, process_s: 120.0}
- {id: s4, x: 4600.0, y: 6000.0, process_s: 120.0}
- {id: s5, x: 5600.0, y: 6000.0, process_s: 120.0}
planner: {method: greedy}
