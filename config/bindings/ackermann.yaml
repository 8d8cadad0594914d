# For the spec acc: a car that takes AckermannDriveStamped, with odometry and the gap as a Range.
version: 1
state:
  - topic: odom
    type: nav_msgs/msg/Odometry
    set: {v: twist.twist.linear.x}
  - topic: range
    type: sensor_msgs/msg/Range
    # The lead's speed comes from the change in the gap. Bind a radar's instead if there is one:
    # its tighter bound lets the car follow closer.
    set: {d: range, vl: v + rate(d)}
command:
  topic: drive_in
  type: ackermann_msgs/msg/AckermannDriveStamped
  action: drive
  args:
    # The message gives a speed to reach, and `acceleration` limits how fast, where 0 means no
    # limit: here, more than tyres give. The car is taken to close the difference in 0.1 s, within
    # that limit.
    u: >-
      max(-abs(unless_zero(drive.acceleration, 20)),
          min((drive.speed - v) / 0.1, abs(unless_zero(drive.acceleration, 20))))
  # A limit on jerk would make braking slower than the spec assumes, so it is taken off.
  verbatim: drive.jerk == 0
output:
  topic: drive
  write:
    drive.speed: max(0, v + 0.5 * a)
    drive.acceleration: abs(a)
    drive.jerk: 0
  fallback: {drive.speed: 0}
