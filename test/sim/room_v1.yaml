# Frozen: every later release must run this file unchanged.
version: 1
spec: mobile_base
binding: nav2_stamped
constants: {holonomic: 1}
duration: 4
world:
  grid: {cell: 0.2, origin: [-1, 1], rows: "#.# .#."}
  walls: [{path: [[1.5, -2], [1.5, 4]], thickness: 0.2, door: 0.5}]
  posts: [{at: [0, -1], radius: 0.1}]
  walkers: [{path: [[-3, 0], [-2, 0]], at: 1, speed: 0.5, radius: 0.3, chase: true}]
  goal: [[3, -1], [3, 1]]
base:
  footprint: "[[0.3, 0.2], [0.3, -0.2], [-0.2, -0.2], [-0.2, 0.2]]"
  frame: body
  start: [0, 0, 0]
  holonomic: true
  accel: 2.5
  braking: 2
  turn_accel: 6
  turn_braking: 5
actuator: {delay: 0.1, jitter: 0}
lidar:
  beams: 360
  field: 300
  period: 0.1
  age: 0.05
  mount: [0.1, 0, 0]
  upside_down: true
  min_range: 0.1
  max_range: 8
  too_near: nan
  noise: 0.01
  errors: extreme
  failed: 0.1
  fewer: 5
  struts: [{at: [0, 0.15], radius: 0.005}]
  blackouts: [{at: 1, for: 0.1}]
odometry:
  period: 0.02
  age: 0.01
  v_noise: 0.01
  turn_noise: 0.02
  errors: {v: high, vy: middle, w: low}
  drift: [0, 0.001, 0]
  jumps: [{at: 2, by: [1, 0, 0]}]
controller:
  kind: script
  period: 0.05
  offset: 0.6
  until: 9
  script: [{at: 0, v: 0.5, vy: 0, w: 0}]
