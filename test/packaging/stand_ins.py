"""Message packages that a plain ROS lacks, written from the field lists of the real ones."""

STAMPS = "builtin_interfaces/Time stamp; builtin_interfaces/Time control_time"
PACKAGES = {
    "ackermann_msgs": {
        "AckermannDrive": "float32 steering_angle; float32 steering_angle_velocity; float32 speed; "
        "float32 acceleration; float32 jerk",
        "AckermannDriveStamped": "std_msgs/Header header; AckermannDrive drive",
    },
    "autoware_control_msgs": {
        "Lateral": f"{STAMPS}; float32 steering_tire_angle; float32 steering_tire_rotation_rate; "
        "bool is_defined_steering_tire_rotation_rate",
        "Longitudinal": f"{STAMPS}; float32 velocity; float32 acceleration; float32 jerk; "
        "bool is_defined_acceleration; bool is_defined_jerk",
        "Control": f"{STAMPS}; Lateral lateral; Longitudinal longitudinal",
    },
    "autoware_vehicle_msgs": {
        "VelocityReport": "std_msgs/Header header; float32 longitudinal_velocity; "
        "float32 lateral_velocity; float32 heading_rate",
    },
    "radar_msgs": {
        "RadarTrack": "uint16 NO_CLASSIFICATION=0; unique_identifier_msgs/UUID uuid; "
        "geometry_msgs/Point position; geometry_msgs/Vector3 velocity; "
        "geometry_msgs/Vector3 acceleration; geometry_msgs/Vector3 size; uint16 classification; "
        "float32[6] position_covariance; float32[6] velocity_covariance; "
        "float32[6] acceleration_covariance; float32[6] size_covariance",
        "RadarTracks": "std_msgs/Header header; RadarTrack[] tracks",
    },
    "autoware_perception_msgs": {
        "ObjectClassification": "uint8 CAR=1; uint8 label; float32 probability",
        "PredictedPath": "geometry_msgs/Pose[<=100] path; builtin_interfaces/Duration time_step; "
        "float32 confidence",
        "PredictedObjectKinematics": "geometry_msgs/PoseWithCovariance "
        "initial_pose_with_covariance; geometry_msgs/TwistWithCovariance "
        "initial_twist_with_covariance; geometry_msgs/AccelWithCovariance "
        "initial_acceleration_with_covariance; PredictedPath[<=100] predicted_paths",
        "Shape": "uint8 BOUNDING_BOX=0; uint8 type; geometry_msgs/Polygon footprint; "
        "geometry_msgs/Vector3 dimensions",
        "PredictedObject": "unique_identifier_msgs/UUID object_id; float32 existence_probability; "
        "ObjectClassification[] classification; PredictedObjectKinematics kinematics; Shape shape",
        "PredictedObjects": "std_msgs/Header header; PredictedObject[] objects",
    },
}

CMAKE = """
cmake_minimum_required(VERSION 3.20)
project({name} C CXX)
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
set(others builtin_interfaces geometry_msgs std_msgs unique_identifier_msgs)
foreach(package ${{others}})
  find_package(${{package}} REQUIRED)
endforeach()
rosidl_generate_interfaces({name} {files} DEPENDENCIES ${{others}})
ament_package()
"""

MANIFEST = """<package format="3">
  <name>{name}</name>
  <version>0.0.0</version>
  <description>A stand-in</description>
  <maintainer email="maintainers@example.invalid">The hybrid_enforcer project</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
"""


def write(workspace):
    for name, messages in PACKAGES.items():
        package = workspace / "src" / name
        (package / "msg").mkdir(parents=True)
        for message, fields in messages.items():
            (package / f"msg/{message}.msg").write_text(fields.replace("; ", "\n") + "\n")
        files = " ".join(f"msg/{message}.msg" for message in messages)
        (package / "CMakeLists.txt").write_text(CMAKE.format(name=name, files=files))
        (package / "package.xml").write_text(MANIFEST.format(name=name))
