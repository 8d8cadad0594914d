<launch>
  <!-- The group keeps these defaults from a parent that has arguments of the same names. -->
  <group>
    <arg name="spec" default="" description="The spec: a path, or the name of a shipped one"/>
    <arg name="binding" default="" description="The binding: a path or a shipped name. Empty uses the package's own messages"/>
    <arg name="constants" default="" description="Constants of the spec, as in 'clearance=0.3 top_speed=0.5'. They override the params file"/>
    <arg name="footprint" default="" description="A base's outline in Nav2's form, as in '[[0.2, 0.15], [0.2, -0.15], ...]'"/>
    <arg name="robot_radius" default="" description="The radius of a base that has no footprint"/>
    <arg name="namespace" default="" description="The namespace of the node and of its relative topics"/>
    <arg name="params_file" default="$(find-pkg-share hybrid_enforcer)/config/params/enforcer.yaml" description="More parameters. They override all but constants, footprint and robot_radius"/>
    <arg name="managed" default="false" description="Be a lifecycle node with a bond"/>
    <arg name="shadow" default="false" description="Pass every command through unchecked, and only report"/>
    <arg name="journal" default="" description="An MCAP file in which to record inputs and decisions"/>
    <arg name="priority" default="0" description="SCHED_FIFO priority from 1 to 99, or 0 for none"/>
    <arg name="use_sim_time" default="" description="Follow /clock. By default it is as a parent has set it, or else false"/>
    <arg name="respawn" default="false" description="Start the node again if it dies"/>
    <arg name="log_level" default="info" description="debug logs every decision"/>

    <!-- Launch would only warn of a missing params file, and go on without its bounds. -->
    <let name="params_file" value="$(find-pkg-share hybrid_enforcer)/config/params/enforcer.yaml"
         unless="$(eval &quot;bool(r''' $(var params_file) '''.strip())&quot;)"/>
    <let name="found" value="$(command 'ls &quot;$(var params_file)&quot;')"/>

    <!-- A Nav2-style parent both pushes its namespace and hands it down. -->
    <let name="pushed" value="$(var ros_namespace /)"/>
    <let name="namespace" value="" if="$(eval &quot;'$(var pushed)/'.endswith('/$(var namespace)/')&quot;)"/>

    <!-- An argument that was not given must override nothing. The node ignores `unset`. -->
    <let name="clock_name" value="$(eval &quot;'use_sim_time' if '$(var use_sim_time)' else 'unset'&quot;)"/>
    <let name="footprint_name" value="$(eval &quot;'footprint' if '''$(var footprint)''' else 'unset'&quot;)"/>
    <let name="radius_name" value="$(eval &quot;'robot_radius' if '$(var robot_radius)' else 'unset'&quot;)"/>
    <let name="radius" value="$(eval &quot;'$(var robot_radius)' or 0&quot;)"/>

    <!-- Launch respawns whatever the exit status, so a node that cannot start would loop for ever. -->
    <group if="$(var respawn)" scoped="false">
      <let name="probe" value="'$(exec-in-pkg enforcer_node hybrid_enforcer)' --can-start --ros-args
        -r __ns:=$(eval &quot;'/' + __import__('posixpath').join('$(var pushed)', '$(var namespace)').strip('/')&quot;)
        -p &quot;spec:='$(var spec)'&quot; -p &quot;binding:='$(var binding)'&quot;
        -p &quot;set_constants:='$(var constants)'&quot; -p &quot;journal:='$(var journal)'&quot;
        -p managed:=$(var managed) -p shadow:=$(var shadow) -p priority:=$(var priority)
        --params-file &quot;$(var params_file)&quot;
        -p &quot;$(var footprint_name):='$(var footprint)'&quot; -p $(var radius_name):=$(var radius)"/>
      <let name="respawn" value="$(command $(var probe) ignore)"/>
      <log message="The enforcer cannot start with these arguments, so it will not be respawned." unless="$(var respawn)"/>
    </group>

    <!-- With no `name` here, launch writes these parameters under /**, where a params file can
         override them. -->
    <node pkg="hybrid_enforcer" exec="enforcer_node" namespace="$(var namespace)" output="screen"
          respawn="$(var respawn)" respawn_delay="0.5"
          ros_args="--log-level enforcer:=$(var log_level)">
      <param name="spec" value="$(var spec)" type="str"/>
      <param name="binding" value="$(var binding)" type="str"/>
      <param name="set_constants" value="$(var constants)" type="str"/>
      <param name="managed" value="$(var managed)"/>
      <param name="shadow" value="$(var shadow)"/>
      <param name="journal" value="$(var journal)" type="str"/>
      <param name="priority" value="$(var priority)"/>
      <param name="$(var clock_name)" value="$(var use_sim_time)"/>
      <param from="$(var params_file)"/>
      <param name="$(var footprint_name)" value="$(var footprint)" type="str"/>
      <param name="$(var radius_name)" value="$(var radius)"/>
      <!-- These change nothing unless nav2.launch.xml sets them. -->
      <remap from="cmd_vel_in" to="$(var enforcer_cmd_vel_in cmd_vel_in)"/>
      <remap from="cmd_vel" to="$(var enforcer_cmd_vel cmd_vel)"/>
      <remap from="odom" to="$(var enforcer_odom odom)"/>
      <remap from="scan" to="$(var enforcer_scan scan)"/>
      <remap from="/tf" to="$(var enforcer_tf /tf)"/>
      <remap from="/tf_static" to="$(var enforcer_tf /tf)_static"/>
    </node>
  </group>
</launch>
