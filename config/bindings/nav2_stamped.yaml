# For the spec mobile_base: a base that takes TwistStamped, with odometry, a lidar and TF.
version: 1
state:
  - topic: odom
    type: nav_msgs/msg/Odometry
    set: {v: twist.twist.linear.x, vy: twist.twist.linear.y, w: twist.twist.angular.z}
space:
  sources:
    - {topic: scan, type: sensor_msgs/msg/LaserScan}
  transforms:
    - {topic: /tf}
    - {topic: /tf_static, static: true}
command:
  topic: cmd_vel_in
  type: geometry_msgs/msg/TwistStamped
  action: drive
  args: {u: twist.linear.x, uy: twist.linear.y, uw: twist.angular.z}
output:
  topic: cmd_vel
  write: {twist.linear.x: speed, twist.linear.y: side, twist.angular.z: turn}
  fallback: {twist.linear.z: 0, twist.angular.x: 0, twist.angular.y: 0}
  # So that a twist_mux behind the enforcer can hand over between goals.
  quiet_after: 1.0
