<!-- The enforcer in the place of Nav2's collision monitor. List `enforcer` in a lifecycle manager.
     It also takes every argument of enforcer.launch.xml. -->
<launch>
  <group>
    <arg name="spec" default="mobile_base" description="The spec: a path, or the name of a shipped one"/>
    <arg name="binding" default="nav2" description="nav2, nav2_stamped if Nav2 has enable_stamped_cmd_vel, or a path"/>
    <arg name="params_file" default="$(find-pkg-share hybrid_enforcer)/config/params/nav2.yaml" description="More parameters. Nav2's own file will do, with a section for `enforcer`"/>
    <arg name="managed" default="true" description="Wait for a lifecycle manager. With false it starts at once"/>
    <arg name="respawn" default="$(var use_respawn false)" description="Start the node again if it dies. By default as Nav2 does for its own"/>
    <arg name="cmd_vel_in_topic" default="cmd_vel_smoothed" description="The commands to check"/>
    <arg name="cmd_vel_out_topic" default="cmd_vel" description="What the base listens to"/>
    <arg name="odom_topic" default="odom" description="The base's odometry"/>
    <arg name="scan_topic" default="scan" description="Its lidar"/>

    <!-- Not set_remap, which adds to a parent's own remappings even from inside a group. Nav2's
         controller would then publish straight to the base. -->
    <let name="enforcer_cmd_vel_in" value="$(var cmd_vel_in_topic)"/>
    <let name="enforcer_cmd_vel" value="$(var cmd_vel_out_topic)"/>
    <let name="enforcer_odom" value="$(var odom_topic)"/>
    <let name="enforcer_scan" value="$(var scan_topic)"/>
    <!-- As for Nav2's own nodes, a robot in a namespace has its transforms there. -->
    <let name="enforcer_tf" value="tf"/>
    <include file="$(find-pkg-share hybrid_enforcer)/launch/enforcer.launch.xml"/>
  </group>
</launch>
