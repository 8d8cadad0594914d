# A velocity-commanded base with a range sensor that looks ahead. Turning and reversing are not
# guarded. The guarantee holds only while every bound below is true of your robot. Units are m and s.
version: 1
name: mobile_robot
constants:
  clearance: 0.1      # the robot must not go forward with the range at this or less
  spare: 0.05         # plan to stop this much short of it
  top_speed: 1.0
  response: 0.4       # from a command until the base has reached that speed, ramp included
  slip: 0.1           # how far the true speed can be from the commanded one, as a fraction
  d_noise: 0.02
  v_noise: 0.05
variables:
  d:     {range: [0, .inf], unit: m, noise: d_noise}  # range ahead
  # The speed without slip. Odometry reads it with slip, and may correct it.
  v:     {init: 0, range: [-2 * top_speed, 2 * top_speed], unit: m/s, noise: v_noise + slip * top_speed}
  speed: {init: 0, range: [-top_speed, top_speed], unit: m/s}  # as commanded
disturbances:
  # The range closes at up to the true speed: less on a slanting approach, and not at all while
  # nothing is in range. What is ahead does not come toward the robot.
  closing: {range: [0, 1 + slip]}
actions:
  drive: {args: {u: {range: [-top_speed, top_speed], edit_toward: 0}}}
  stop: {}
definitions:
  # A base that odometry finds slow may yet catch up with its command.
  forward: max(v, speed)
  # Backing off and turning on the spot stay possible however near the obstacle is.
  has_room: d >= clearance + spare or forward <= 0
safe: d > clearance or forward <= 0
flow:
  d: -closing * forward
initial: Stopped
locations:
  Moving:  {invariant: has_room}
  Stopped: {invariant: has_room}
edges:
  - {from: "*", action: drive, to: Moving,  reset: {speed: u, v: u}}
  - {from: "*", action: stop,  to: Stopped, reset: {speed: 0, v: 0}}
enforcement:
  tick: 0.1
  hold: 0.25
  latency: response
  state_timeout: 0.5
  command_timeout: 0.5
  fallback: stop
  on_violation: resume
