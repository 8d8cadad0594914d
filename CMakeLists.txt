cmake_minimum_required(VERSION 3.20)
project(hybrid_enforcer C CXX)

set(ENFORCER_MESSAGE_PACKAGES "" CACHE STRING
  "More message packages for bindings to use, separated by semicolons")
option(ENFORCER_TOOL "Build the hybrid_enforcer tool as well as the node" ON)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_program(CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" REQUIRED)

# The node runs without these, and names the one that a parameter or a binding needs.
foreach(package bond tf2_msgs)
  find_package(${package} QUIET)
  if(${package}_FOUND)
    list(APPEND optional_packages ${package})
  else()
    message(WARNING "Building without ${package}, which is not installed. "
      "`managed` needs bond, and the Nav2 bindings need tf2_msgs.")
  endif()
endforeach()

# r2r can only carry the types that it was built with, and needs their dependencies named too.
set(idl_packages ${PROJECT_NAME})
foreach(package
    action_msgs diagnostic_msgs geometry_msgs lifecycle_msgs nav_msgs rcl_interfaces rosgraph_msgs
    sensor_msgs std_msgs std_srvs visualization_msgs ${optional_packages}
    ${ENFORCER_MESSAGE_PACKAGES})
  find_package(${package} REQUIRED)
  list(APPEND idl_packages ${package} ${${package}_RECURSIVE_DEPENDENCIES})
endforeach()
list(REMOVE_DUPLICATES idl_packages)

# r2r reads messages from install prefixes, so ours are built into a small one of their own.
set(stage "${CMAKE_BINARY_DIR}/stage")
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${stage}/lib")
set(messages msg/Command.msg msg/Decision.msg msg/State.msg msg/Status.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES std_msgs)
list(JOIN messages "\n" index)
file(WRITE "${stage}/share/ament_index/resource_index/rosidl_interfaces/${PROJECT_NAME}" "${index}")

# r2r caches its bindings by its environment. A hash among the package names renews them when a
# message changes.
foreach(message ${messages})
  file(MD5 "${CMAKE_SOURCE_DIR}/${message}" hash)
  list(APPEND idl_packages ${hash})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${message})
endforeach()

# r2r's build panics on a release that it does not know. It reads rcl's headers as they are, and
# works on Kilted's if told that they are Jazzy's.
set(ros_distro "$ENV{ROS_DISTRO}")
string(REPLACE kilted jazzy r2r_distro "${ros_distro}")
if(NOT r2r_distro MATCHES "^(humble|iron|jazzy|lyrical|rolling)$")
  message(FATAL_ERROR "The node cannot be built for ROS 2 `${ros_distro}`, the release in "
    "ROS_DISTRO: its client library, r2r, does not support it. Source Jazzy or Kilted.")
endif()
string(REPLACE ":" ";" prefixes "${stage}:$ENV{AMENT_PREFIX_PATH}")
list(FILTER prefixes EXCLUDE REGEX "/${PROJECT_NAME}$") # An earlier install of this package.
list(JOIN prefixes ":" prefixes)
set(cargo_target "${CMAKE_BINARY_DIR}/cargo")
if(DEFINED ENV{CARGO_TARGET_DIR})
  get_filename_component(cargo_target "$ENV{CARGO_TARGET_DIR}" ABSOLUTE)
endif()
configure_file(scripts/lib/cargo-ros.in cargo-ros @ONLY
  FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)

# A safety gate should not be slow by default, so only an explicit Debug build is unoptimised.
if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(profile dev)
  set(built "${cargo_target}/debug")
else()
  set(profile release)
  set(built "${cargo_target}/release")
endif()
# Each program is built with its own feature alone, so the node has none of the tool's dependencies.
set(cargo_build "${CMAKE_BINARY_DIR}/cargo-ros" build --quiet --locked --profile ${profile}
  --no-default-features --features)
set(programs enforcer_node)
set(builds COMMAND ${cargo_build} ros)
if(ENFORCER_TOOL)
  list(APPEND programs hybrid_enforcer)
  list(APPEND builds COMMAND ${cargo_build} cli)
endif()
list(TRANSFORM programs PREPEND "${built}/" OUTPUT_VARIABLE built_programs)
list(TRANSFORM programs PREPEND "${stage}/bin/" OUTPUT_VARIABLE staged_programs)
add_custom_target(rust ALL ${builds}
  COMMAND ${CMAKE_COMMAND} -E make_directory "${stage}/bin"
  COMMAND ${CMAKE_COMMAND} -E copy_if_different ${built_programs} "${stage}/bin"
  VERBATIM)
add_dependencies(rust ${PROJECT_NAME})

# `ros2 run` and launch files look in lib/, and shells in bin/.
foreach(destination bin lib/${PROJECT_NAME})
  install(PROGRAMS ${staged_programs} DESTINATION ${destination})
endforeach()
install(PROGRAMS demo/demo_controller.py demo/demo_plant.py demo/demo_robot.py
  DESTINATION lib/${PROJECT_NAME})
install(FILES demo/interrupt.py DESTINATION lib/${PROJECT_NAME})
install(DIRECTORY config gazebo launch DESTINATION share/${PROJECT_NAME}
  USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
