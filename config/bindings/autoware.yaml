# For the spec acc: Autoware's Control, between its vehicle_cmd_gate and a vehicle interface that
# follows the acceleration. Autoware publishes no plain gap, so give it as a Range.
version: 1
state:
  - topic: vehicle/status/velocity_status
    type: autoware_vehicle_msgs/msg/VelocityReport
    set: {v: longitudinal_velocity}
  - topic: range
    type: sensor_msgs/msg/Range
    # The lead's speed comes from the change in the gap. Bind a radar's instead if there is one:
    # its tighter bound lets the car follow closer.
    set: {d: range, vl: v + rate(d)}
command:
  topic: control/command/control_cmd_in
  type: autoware_control_msgs/msg/Control
  action: drive
  args: {u: longitudinal.acceleration}
  # A limit on jerk would make braking slower than the spec assumes, so it is taken off. Autoware's
  # controllers leave `is_defined_acceleration` false, and still mean the acceleration.
  verbatim: longitudinal.is_defined_jerk == 0 or longitudinal.jerk == 0
output:
  topic: control/command/control_cmd
  qos: {reliability: reliable, durability: transient_local, depth: 1}
  write:
    longitudinal.velocity: max(0, v + 0.5 * a)
    longitudinal.acceleration: a
    longitudinal.is_defined_acceleration: true
    longitudinal.jerk: 0
    longitudinal.is_defined_jerk: false
  fallback: {longitudinal.velocity: 0}
