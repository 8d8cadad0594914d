# A mobile base of any footprint, guarded in every direction. Use it with the binding nav2 or
# nav2_stamped, and give `footprint` or `robot_radius`. The guarantee holds only while every bound
# below is true of your robot. Units are m, rad and s.
version: 1
name: mobile_base
constants:
  top_speed: 1.0       # of commands
  top_turn: 2.0
  braking: 1.5         # the least rate at which the base slows when told to
  turn_braking: 4.0
  accel: 3.0           # the greatest rate at which its speed changes, up or down
  turn_accel: 8.0
  latency: 0.1         # until it starts to follow a command; it may start sooner
  holonomic: 0         # 1 if it follows sideways commands; at 0 it may or may not
  range_noise: 0.02    # errors of readings
  v_noise: 0.02
  turn_noise: 0.05
  v_drift: v_noise     # how fast odometry's pose drifts; the less, the better the memory
  turn_drift: turn_noise
  clearance: 0.02      # to keep between the footprint and anything else
  narrowest: 0.05      # no obstacle is narrower, so beams closer than this leave no gap
  obstacle_speed: 0    # above 0, the base is at rest before anything that slow can touch it
  memory: 10           # for how long a place stays free after it was last seen
  hold: 0.15           # a little more than the time between two commands
  timeout: 0.5         # silence of a sensor or of the controller that stops the base
  # Derived.
  ramp: max(accel, braking)
  turn_ramp: max(turn_accel, turn_braking)
variables:
  # As odometry reads them.
  v:     {unit: m/s, noise: v_noise}
  vy:    {unit: m/s, noise: v_noise}
  w:     {unit: rad/s, noise: turn_noise}
  # As commanded.
  speed: {init: 0, range: [-top_speed, top_speed], unit: m/s}
  side:  {init: 0, range: [-top_speed, top_speed], unit: m/s}
  turn:  {init: 0, range: [-top_turn, top_turn], unit: rad/s}
disturbances:
  push:  {range: [-ramp, ramp]}
  slide: {range: [-ramp, ramp]}
  spin:  {range: [-turn_ramp, turn_ramp]}
flow: {v: push, vy: slide, w: spin}
actions:
  drive:
    edit: together
    args:
      u:  {range: [-top_speed, top_speed], edit_toward: 0}
      uy: {range: [-top_speed, top_speed], edit_toward: 0}
      uw: {range: [-top_turn, top_turn], edit_toward: 0}
  stop: {}
space:
  forward:  {command: speed, braking: braking, accel: ramp, noise: v_noise, drift: v_drift}
  sideways: {command: side, braking: braking, accel: ramp, noise: v_noise, drift: v_drift, follows: holonomic}
  turn:     {command: turn, braking: turn_braking, accel: turn_ramp, noise: turn_noise, drift: turn_drift}
  clearance: clearance
  range_noise: range_noise
  narrowest: narrowest
  obstacle_speed: obstacle_speed
  memory: memory
initial: Stopped
locations:
  Moving:  {invariant: clear}
  Stopped: {}
edges:
  - {from: "*", action: drive, to: Moving,  reset: {speed: u, side: uy, turn: uw}}
  - {from: "*", action: stop,  to: Stopped, reset: {speed: 0, side: 0, turn: 0}}
enforcement:
  tick: 0.1
  hold: hold
  latency: latency
  state_timeout: timeout
  command_timeout: timeout
  fallback: stop
  on_violation: resume
