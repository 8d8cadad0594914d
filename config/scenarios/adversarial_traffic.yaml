# A campaign against `acc_traffic`, within the bounds that it states. They are written out here and not
# taken from the spec, so that a spec which understates one fails:
#   hybrid_enforcer sim adversarial_traffic --runs 10000 --seed 1
version: 1
spec: acc_traffic
duration: 24
car:
  speed: {between: [0, 38]}
  # Just far enough to be able to stop, or a run-up from further back.
  gap:
    one_of:
      - 4 + 0.4 * v + max(v^2 / 11 - vl^2 / 17, 0)
      - 4 + 0.4 * v + max(v^2 / 11 - vl^2 / 17, 0)
      - 42 + 0.4 * v + max(v^2 / 11 - vl^2 / 17, 0)
  # Together they stay within 0.3 m/s^2 up to 40 m/s.
  drag: {between: [0, 0.0001]}
  bias: {one_of: [0.3, {between: [-0.14, 0.3]}]}
lead:
  speed: {between: [0, 40]}
  script:
    - {at: {between: [0, 3]}, speed: {between: [0, 40]}, rate: {between: [0.1, 4]}}
    - {at: {between: [3, 6]}, speed: {between: [0, 40]}, rate: {between: [0.1, 4]}}
    - at: {one_of: [worst, worst, {between: [6, 14]}]}
      speed: 0
      rate: 8
      blackout: {one_of: [0, 0, {between: [0.1, 0.5]}, {between: [0.5, 8]}]}
actuator:
  one_of:
    - {delay: 0.1, lag: 0}
    - {delay: 0.1, lag: 0, jitter: 1}
    - {delay: {between: [0, 0.1]}, lag: 0}
    - {delay: {between: [0, 0.05]}, lag: {between: [0, 0.03]}}   # its tail is a little beyond
sensors:
  period: {one_of: [0.02, 0.05, 0.05, 0.1]}
  noise: {d: 0.2, v: 0.1, vl: 0.3}
  errors:
    one_of:
      - {d: high, v: low, vl: high}   # all as flattering as can be
      - {d: high, v: low, vl: high}
      - extreme
      - uniform
  blackouts: {one_of: [[], [], [{at: {between: [1, 14]}, for: {between: [0.1, 3]}}]]}
controller:
  period: 0.05
  offset: {between: [0, 0.05]}
  kind: {one_of: [full_throttle, full_throttle, full_throttle, full_throttle, random, stuck, silent]}
  from: {one_of: [0, 0, {between: [0, 8]}]}
