# For the spec acc_traffic: a car that takes AckermannDriveStamped, with odometry and a radar that
# looks straight ahead from the front bumper.
version: 1
state:
  - topic: odom
    type: nav_msgs/msg/Odometry
    set: {v: twist.twist.linear.x}
  - topic: radar/tracks
    type: radar_msgs/msg/RadarTracks
    objects:
      list: tracks
      id: uuid.uuid
      # Ahead, reaching into a straight lane 2.8 m wide, and not overhead.
      where: >-
        position.x + size.x / 2 > 0 and abs(position.y) - size.y / 2 < 1.4
        and position.z - size.z / 2 < 2
      # Where it would come to rest. But of several that the car can no longer stop behind, the one
      # that takes the most braking, so that a cut-in cannot hide a standing car.
      least: >-
        d + vl^2 / (2 * lead_braking)
        - 1e4 * max(v - vl, 0)^2 / (d + 1) * min(0.1, max(0,
          gap + latency * v + v^2 / (2 * (braking - accel_error)) - d - vl^2 / (2 * lead_braking)))
      # How far the radar is sure to see. Whatever is just beyond that may be standing.
      empty: {d: 150, vl: 0}
    set:
      # The position is that of the centre, and the velocity is relative to the radar.
      d: max(position.x - size.x / 2, 0)
      vl: min(max(v + velocity.x, 0), top_speed)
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
