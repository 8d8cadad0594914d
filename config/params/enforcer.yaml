# Parameters for enforcer_node: copy this file and pass it to enforcer.launch.xml as `params_file`.
# What it sets overrides the launch arguments, but for `constants`, `footprint` and `robot_radius`.
/**:
  ros__parameters:
    marker_frame: base_link
    # spec: mobile_robot
    # binding: twist_scan
    # constants:
    #   clearance: 0.2
