# For the spec mobile_base: a base that takes Twist, with odometry, a lidar and TF.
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
  type: geometry_msgs/msg/Twist
  action: drive
  args: {u: linear.x, uy: linear.y, uw: angular.z}
output:
  topic: cmd_vel
  write: {linear.x: speed, linear.y: side, angular.z: turn}
  fallback: {linear.z: 0, angular.x: 0, angular.y: 0}
  # So that a twist_mux behind the enforcer can hand over between goals.
  quiet_after: 1.0
