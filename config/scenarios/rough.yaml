# A campaign against `mobile_base` with every flaw at once: any outline, thin posts, a lidar that
# is mounted anyhow, fails and comes late, and odometry that drifts and jumps.
#   hybrid_enforcer sim rough --runs 200
version: 1
spec: mobile_base
constants: {holonomic: 1, timeout: 0.6}
duration: 15
world:
  walls:
    - {path: [[-2, -1.5], [2.5, -1.5], [2.5, 1.5], [-2, 1.5], [-2, -1.5]]}
    - {path: [[1.4, -1.5], [1.4, 1.5]], thickness: 0.05, door: {between: [0.4, 1]}}
  posts:
    - {at: [{between: [0.65, 1.1]}, {between: [-1, 1]}], radius: 0.025}
    - {at: [{between: [-1.5, -0.65]}, {between: [-1, 1]}], radius: 0.025}
    - {at: [{between: [-1, 1]}, {between: [0.7, 1.2]}], radius: {between: [0.025, 0.1]}}
    - {at: [{between: [-1, 1]}, {between: [-1.2, -0.7]}], radius: {between: [0.025, 0.1]}}
base:
  start: [0, 0, {between: [-3.1, 3.1]}]
  footprint:
    one_of:
      - [[0.21, 0.165], [0.21, -0.165], [-0.21, -0.165], [-0.21, 0.165]]
      - [[0.45, 0.15], [0.45, -0.15], [-0.15, -0.15], [-0.15, 0.15]]
      - [[0.4, 0.2], [-0.15, 0.2], [-0.15, -0.2], [0.4, -0.2], [0.15, 0]]
      - [[0.35, 0], [-0.2, 0.25], [-0.2, -0.25]]
  holonomic: {one_of: [true, false]}
  accel: {between: [1.5, 3]}
  braking: {between: [1.5, 3]}
  turn_accel: {between: [4, 8]}
  turn_braking: {between: [4, 8]}
actuator: {delay: {one_of: [0.1, 0.1, 0]}, jitter: {one_of: [0, 1]}}
lidar:
  beams: {one_of: [360, 720]}
  period: {one_of: [0.1, 0.1, 0.2]}
  field: {one_of: [360, 360, 270]}
  mount: [{between: [-0.05, 0.1]}, {between: [-0.05, 0.05]}, {one_of: [0, 0, 1.5708, 3.1416]}]
  upside_down: {one_of: [false, true]}
  min_range: {one_of: [0.05, 0.15, 0.35]}
  too_near: {one_of: [-inf, inf, nan, "0"]}
  errors: {one_of: [high, uniform, extreme]}
  failed: {one_of: [0, 0.2]}
  fewer: {one_of: [0, 20]}
  age: {one_of: [0, {between: [0, 0.4]}]}
  struts: {one_of: [[], [{at: [-0.12, 0.12], radius: 0.005}, {at: [-0.12, -0.12], radius: 0.005}]]}
odometry:
  period: {one_of: [0.02, 0.05]}
  age: {between: [0, 0.03]}
  errors: {one_of: [high, low, uniform, extreme]}
  jumps: {one_of: [[], [{at: {between: [2, 10]}, by: [{between: [-1, 1]}, 0.2, {between: [-1, 1]}]}]]}
controller:
  kind: {one_of: [hostile, hostile, joystick]}
  period: {one_of: [0.05, 0.05, 0.1]}
  offset: {between: [0.6, 0.7]}
