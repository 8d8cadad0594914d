#!/usr/bin/env bash
# Builds a message package that the sourced ROS 2 lacks, from the field lists in interfaces/NAME.
# Usage: interfaces.sh NAME PREFIX, then source PREFIX/env.sh, which is written last.
set -euo pipefail

name=$1 prefix=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r "$(dirname "$0")/interfaces/$name" "$work/msg"
cd "$work"

cat > CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.20)
project($name C CXX)
foreach(package ament_cmake geometry_msgs rosidl_default_generators std_msgs)
  find_package(\${package} REQUIRED)
endforeach()
rosidl_generate_interfaces($name $(echo msg/*.msg) DEPENDENCIES geometry_msgs std_msgs)
ament_package()
END
cat > package.xml <<END
<package format="3">
  <name>$name</name>
  <version>0.0.0</version>
  <description>The messages of $name that hybrid_enforcer uses</description>
  <maintainer email="maintainers@example.invalid">hybrid_enforcer</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
END

if ! {
    cmake -B build -Wno-dev -DBUILD_TESTING=OFF "-DCMAKE_INSTALL_PREFIX=$prefix" &&
        cmake --build build --parallel 2 --target install
} &> log; then
    cat log >&2
    exit 1
fi

module=$(find "$prefix" -path "*-packages/$name" -prune)
cat > "$prefix/env.sh" <<END
export AMENT_PREFIX_PATH="$prefix:\$AMENT_PREFIX_PATH"
export CMAKE_PREFIX_PATH="$prefix\${CMAKE_PREFIX_PATH:+:\$CMAKE_PREFIX_PATH}"
export LD_LIBRARY_PATH="$prefix/lib\${LD_LIBRARY_PATH:+:\$LD_LIBRARY_PATH}"
export PYTHONPATH="$(dirname "$module")\${PYTHONPATH:+:\$PYTHONPATH}"
END
