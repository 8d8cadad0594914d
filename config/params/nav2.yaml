# Parameters for nav2.launch.xml. Pass a copy as `params_file`, or add this section to Nav2's file.
enforcer:
  ros__parameters:
    marker_frame: base_link
    # The robot's size, as in Nav2's costmaps. One of the two is needed, here or as an argument.
    # footprint: "[[0.21, 0.165], [0.21, -0.165], [-0.21, -0.165], [-0.21, 0.165]]"
    # robot_radius: 0.22
    # base_frame: base_link    # the frame of that size, if it is not odometry's child frame
    # Make each true of your base. mobile_base.yaml has them all, with their defaults.
    # constants:
    #   top_speed: 0.5         # the velocity smoother's max_velocity
    #   top_turn: 2.0
    #   braking: 1.5           # of the base itself: a stop does not pass through the smoother
    #   turn_braking: 4.0
    #   latency: 0.1
    #   clearance: 0.05
