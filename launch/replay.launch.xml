<!-- Plays a bag through the live node, on the bag's clock, and ends with the bag. The node publishes
     on the binding's output topic, and the bag on all that it recorded: keep both away from a real
     robot. -->
<launch>
  <arg name="bag" description="The rosbag2 to play"/>
  <arg name="spec" description="The spec: a path, or the name of a shipped one"/>
  <arg name="binding" default="" description="The binding: a path or a shipped name"/>
  <arg name="clock" default="true" description="Have the player publish /clock. Turn it off if the bag has its own"/>
  <arg name="play_args" default="$(eval &quot;'--clock 100' if '$(var clock)'.lower() in ('true', '1') else ''&quot;)"
       description="For ros2 bag play, in place of what `clock` gives"/>

  <include file="$(find-pkg-share hybrid_enforcer)/launch/enforcer.launch.xml">
    <arg name="use_sim_time" value="true"/>
  </include>
  <!-- ros2 launch takes no argument with nothing after its name, so empty quotes stand for none. -->
  <let name="play_args" value="" unless="$(eval &quot;r''' $(var play_args) '''.strip(' ' + chr(34) + chr(39)) != ''&quot;)"/>
  <!-- A shell splits play_args into words. The delay lets the node discover the player. -->
  <executable name="player" shell="true" output="screen" on_exit="shutdown"
              cmd="exec ros2 bag play '&quot;$BAG&quot;' $(var play_args) --delay 2">
    <env name="BAG" value="$(var bag)"/>
  </executable>
</launch>
