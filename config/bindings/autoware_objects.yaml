# For the spec acc_traffic: Autoware's Control, with the objects that its perception predicts. The
# front bumper is taken to be 3.8 m ahead of base_link.
version: 1
state:
  - topic: localization/kinematic_state
    type: nav_msgs/msg/Odometry
    set: {v: twist.twist.linear.x}
  - topic: perception/object_recognition/objects
    type: autoware_perception_msgs/msg/PredictedObjects
    objects:
      list: objects
      id: object_id.uuid
      # The objects are in the map's frame. These give the names `object.*`, in the car's.
      odometry: localization/kinematic_state
      pose: kinematics.initial_pose_with_covariance.pose
      size: shape.dimensions
      outline: shape.footprint.points
      # Ahead, and reaching into a straight lane 2.8 m wide.
      where: object.far > 3.8 and object.right < 1.4 and object.left > -1.4
      # Where it would come to rest. But of several that the car can no longer stop behind, the one
      # that takes the most braking, so that a cut-in cannot hide a standing car.
      least: >-
        d + vl^2 / (2 * lead_braking)
        - 1e4 * max(v - vl, 0)^2 / (d + 1) * min(0.1, max(0,
          gap + latency * v + v^2 / (2 * (braking - accel_error)) - d - vl^2 / (2 * lead_braking)))
      # How far perception is sure to see. Whatever is just beyond that may be standing.
      empty: {d: 150, vl: 0}
    set:
      d: max(object.near - 3.8, 0)
      # An object's twist is in its own frame.
      vl: >-
        min(top_speed, max(0,
          kinematics.initial_twist_with_covariance.twist.linear.x * cos(object.heading)
          - kinematics.initial_twist_with_covariance.twist.linear.y * sin(object.heading)))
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
