# The demo: a day of water sampling in Mahone Bay and St. Margarets Bay, Nova Scotia.
# The coast is real. The sites, bases, labs, chargers, the wind, the zones and the aircraft's figures are invented.
format: 1
name: South Shore demo
frame: wgs84
start: 2026-06-15 07:00
time_zone: America/Halifax
daylight: true
time_step_s: 60
objective: {alpha: 0.25, beta: 1.0}
aircraft: {speed_mps: 15, battery_wh: 800, cruise_wh_per_km: 15, hover_w: 600, reserve: 0.15, bottles: 3,
           altitude_m: 50, overhead_s: 15, max_airspeed_mps: 20, max_power_w: 1250, max_wind_mps: 12}
weather:
- {wind_mps: 4, wind_from_deg: 220}
- {from_s: "10:00", wind_mps: 6, wind_from_deg: 200, gust_mps: 9}
no_fly:
- {id: tern colony, lat: 44.4900, lon: -64.2200, radius_m: 1800}
- {id: heronry, lat: 44.4990, lon: -64.0850, radius_m: 600}
- id: fish farm
  corners: [{lat: 44.6050, lon: -64.0000}, {lat: 44.6120, lon: -63.9750}, {lat: 44.5750, lon: -63.9700}, {lat: 44.5750, lon: -63.9950}]
bases:
- {id: lunenburg, lat: 44.3780, lon: -64.3050, capacity: 4, process_s: 180}
- {id: western_shore, lat: 44.5150, lon: -64.3150, capacity: 4, process_s: 180}
- {id: blandford, lat: 44.4950, lon: -64.1050, capacity: 4, process_s: 180}
- {id: hubbards, lat: 44.6320, lon: -64.0587, capacity: 4, process_s: 180}
- {id: glen_margaret, lat: 44.5850, lon: -63.9050, capacity: 4, process_s: 180}
drones:
- {id: drone1, base: lunenburg}
- {id: drone2, base: lunenburg}
- {id: drone3, base: western_shore}
- {id: drone4, base: western_shore}
- {id: drone5, base: blandford}
- {id: drone6, base: blandford}
- {id: drone7, base: hubbards}
- {id: drone8, base: hubbards}
- {id: drone9, base: glen_margaret}
- {id: drone10, base: glen_margaret}
stages:
- name: lab
  attached: false
  machines:
  - {id: lab_blue_rocks, lat: 44.3580, lon: -64.2400, capacity: 1, extra_s: 300, process_s: 1860}
  - {id: lab_mahone_bay, lat: 44.4490, lon: -64.3780, capacity: 1, extra_s: 300, process_s: 1740}
  - {id: lab_indian_point, lat: 44.4616, lon: -64.3131, capacity: 1, extra_s: 300, process_s: 1500}
  - {id: lab_chester, lat: 44.5400, lon: -64.2400, capacity: 1, extra_s: 300, process_s: 1980}
  - {id: lab_tancook, lat: 44.4580, lon: -64.1650, capacity: 1, extra_s: 300, process_s: 1680}
  - {id: lab_deep_cove, lat: 44.5350, lon: -64.1050, capacity: 1, extra_s: 300, process_s: 1800}
  - {id: lab_northwest_cove, lat: 44.5350, lon: -64.0300, capacity: 1, extra_s: 300, process_s: 1740}
  - {id: lab_black_point, lat: 44.6550, lon: -63.9800, capacity: 1, extra_s: 300, process_s: 1980}
  - {id: lab_tantallon, lat: 44.6650, lon: -63.9000, capacity: 1, extra_s: 300, process_s: 1380}
  - {id: lab_indian_harbour, lat: 44.5220, lon: -63.9300, capacity: 1, extra_s: 300, process_s: 1380}
- name: charger
  attached: true
  recharges: true
  machines:
  - {id: charger_stonehurst, lat: 44.3900, lon: -64.2550, capacity: 2, process_s: 900}
  - {id: charger_martins_point, lat: 44.4850, lon: -64.3450, capacity: 2, process_s: 900}
  - {id: charger_east_chester, lat: 44.5766, lon: -64.1917, capacity: 2, process_s: 900}
  - {id: charger_bayswater, lat: 44.5030, lon: -64.0650, capacity: 2, process_s: 900}
  - {id: charger_fox_point, lat: 44.6030, lon: -64.0600, capacity: 2, process_s: 900}
  - {id: charger_seabright, lat: 44.6200, lon: -63.9250, capacity: 2, process_s: 900}
jobs:
- {id: site001, lat: 44.4463, lon: -64.3588, process_s: 180}
- {id: site002, lat: 44.4321, lon: -64.3352, process_s: 180}
- {id: site003, lat: 44.4086, lon: -64.3263, process_s: 240}
- {id: site004, lat: 44.3509, lon: -64.3213, process_s: 120}
- {id: site005, lat: 44.4459, lon: -64.3209, process_s: 240}
- {id: site006, lat: 44.4772, lon: -64.3150, process_s: 240}
- {id: site007, lat: 44.4125, lon: -64.3075, process_s: 240}
- {id: site008, lat: 44.4348, lon: -64.3032, process_s: 120}
- {id: site009, lat: 44.5378, lon: -64.2997, process_s: 120}
- {id: site010, lat: 44.3585, lon: -64.2991, process_s: 240}
- {id: site011, lat: 44.4930, lon: -64.2983, process_s: 120}
- {id: site012, lat: 44.5508, lon: -64.2944, process_s: 120}
- {id: site013, lat: 44.4466, lon: -64.2918, process_s: 180}
- {id: site014, lat: 44.5181, lon: -64.2910, process_s: 120}
- {id: site015, lat: 44.4805, lon: -64.2907, process_s: 240}
- {id: site016, lat: 44.4607, lon: -64.2884, process_s: 120}
- {id: site017, lat: 44.4214, lon: -64.2856, process_s: 240}
- {id: site018, lat: 44.3569, lon: -64.2795, process_s: 180}
- {id: site019, lat: 44.5426, lon: -64.2793, process_s: 240}
- {id: site020, lat: 44.5062, lon: -64.2791, process_s: 180}
- {id: site021, lat: 44.4724, lon: -64.2730, process_s: 240}
- {id: site022, lat: 44.4129, lon: -64.2704, process_s: 120}
- {id: site023, lat: 44.4897, lon: -64.2703, process_s: 120}
- {id: site024, lat: 44.5189, lon: -64.2662, process_s: 120}
- {id: site025, lat: 44.3981, lon: -64.2656, process_s: 180}
- {id: site026, lat: 44.5384, lon: -64.2600, process_s: 240}
- {id: site027, lat: 44.3545, lon: -64.2582, process_s: 120}
- {id: site028, lat: 44.5068, lon: -64.2581, process_s: 180}
- {id: site029, lat: 44.4530, lon: -64.2508, process_s: 240}
- {id: site030, lat: 44.4091, lon: -64.2483, process_s: 240}
- {id: site031, lat: 44.5193, lon: -64.2444, process_s: 240}
- {id: site032, lat: 44.4657, lon: -64.2421, process_s: 120}
- {id: site033, lat: 44.5315, lon: -64.2348, process_s: 180}
- {id: site034, lat: 44.3991, lon: -64.2324, process_s: 180}
- {id: site035, lat: 44.4122, lon: -64.2283, process_s: 240}
- {id: site036, lat: 44.4539, lon: -64.2275, process_s: 120}
- {id: site037, lat: 44.5212, lon: -64.2210, process_s: 120}
- {id: site038, lat: 44.3937, lon: -64.2121, process_s: 240}
- {id: site039, lat: 44.5327, lon: -64.2109, process_s: 180}
- {id: site040, lat: 44.4077, lon: -64.2101, process_s: 120}
- {id: site041, lat: 44.3722, lon: -64.2054, process_s: 120}
- {id: site042, lat: 44.3586, lon: -64.2039, process_s: 180}
- {id: site043, lat: 44.5548, lon: -64.1959, process_s: 180}
- {id: site044, lat: 44.5398, lon: -64.1920, process_s: 120}
- {id: site045, lat: 44.5251, lon: -64.1918, process_s: 180}
- {id: site046, lat: 44.4457, lon: -64.1875, process_s: 120}
- {id: site047, lat: 44.3625, lon: -64.1865, process_s: 240}
- {id: site048, lat: 44.4629, lon: -64.1846, process_s: 240}
- {id: site049, lat: 44.4353, lon: -64.1712, process_s: 120}
- {id: site050, lat: 44.5685, lon: -64.1708, process_s: 240}
- {id: site051, lat: 44.5386, lon: -64.1682, process_s: 120}
- {id: site052, lat: 44.4749, lon: -64.1674, process_s: 180}
- {id: site053, lat: 44.4507, lon: -64.1563, process_s: 120}
- {id: site054, lat: 44.4378, lon: -64.1517, process_s: 240}
- {id: site055, lat: 44.5631, lon: -64.1475, process_s: 120}
- {id: site056, lat: 44.4797, lon: -64.1382, process_s: 120}
- {id: site057, lat: 44.5056, lon: -64.1340, process_s: 120}
- {id: site058, lat: 44.4641, lon: -64.1336, process_s: 120}
- {id: site059, lat: 44.4328, lon: -64.1324, process_s: 240}
- {id: site060, lat: 44.4181, lon: -64.1303, process_s: 240}
- {id: site061, lat: 44.5252, lon: -64.1302, process_s: 180}
- {id: site062, lat: 44.5418, lon: -64.1294, process_s: 240}
- {id: site063, lat: 44.4764, lon: -64.1202, process_s: 240}
- {id: site064, lat: 44.4984, lon: -64.1166, process_s: 120}
- {id: site065, lat: 44.4712, lon: -64.0966, process_s: 120}
- {id: site066, lat: 44.4426, lon: -64.0926, process_s: 240}
- {id: site067, lat: 44.4660, lon: -64.0786, process_s: 120}
- {id: site068, lat: 44.4315, lon: -64.0773, process_s: 120}
- {id: site069, lat: 44.4775, lon: -64.0665, process_s: 120}
- {id: site070, lat: 44.5945, lon: -64.0555, process_s: 180}
- {id: site071, lat: 44.5054, lon: -64.0520, process_s: 120}
- {id: site072, lat: 44.4897, lon: -64.0520, process_s: 180}
- {id: site073, lat: 44.6218, lon: -64.0468, process_s: 240}
- {id: site074, lat: 44.5824, lon: -64.0452, process_s: 180}
- {id: site075, lat: 44.5058, lon: -64.0333, process_s: 180}
- {id: site076, lat: 44.5675, lon: -64.0306, process_s: 180}
- {id: site077, lat: 44.4922, lon: -64.0282, process_s: 240}
- {id: site078, lat: 44.6298, lon: -64.0260, process_s: 180}
- {id: site079, lat: 44.5442, lon: -64.0139, process_s: 180}
- {id: site080, lat: 44.5040, lon: -64.0131, process_s: 180}
- {id: site081, lat: 44.6383, lon: -64.0108, process_s: 240}
- {id: site082, lat: 44.5211, lon: -63.9964, process_s: 180}
- {id: site083, lat: 44.5004, lon: -63.9940, process_s: 180}
- {id: site084, lat: 44.6434, lon: -63.9914, process_s: 120}
- {id: site085, lat: 44.5528, lon: -63.9676, process_s: 240}
- {id: site086, lat: 44.6406, lon: -63.9635, process_s: 120}
- {id: site087, lat: 44.6548, lon: -63.9626, process_s: 240}
- {id: site088, lat: 44.5226, lon: -63.9543, process_s: 120}
- {id: site089, lat: 44.5926, lon: -63.9475, process_s: 120}
- {id: site090, lat: 44.6163, lon: -63.9441, process_s: 180}
- {id: site091, lat: 44.5789, lon: -63.9440, process_s: 180}
- {id: site092, lat: 44.6449, lon: -63.9435, process_s: 180}
- {id: site093, lat: 44.5093, lon: -63.9417, process_s: 180}
- {id: site094, lat: 44.5625, lon: -63.9414, process_s: 120}
- {id: site095, lat: 44.5394, lon: -63.9413, process_s: 180}
- {id: site096, lat: 44.6587, lon: -63.9309, process_s: 180}
- {id: site097, lat: 44.5920, lon: -63.9291, process_s: 180}
- {id: site098, lat: 44.6308, lon: -63.9284, process_s: 180}
- {id: site099, lat: 44.4980, lon: -63.9272, process_s: 240}
- {id: site100, lat: 44.6739, lon: -63.9145, process_s: 120}
