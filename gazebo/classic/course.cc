// Drives a base on two wheels, in lockstep with the program at the Unix socket `socket`.
//
// Lines of numbers in SI units. The program sends `speed turn`, and the plugin runs the world for
// <period> of simulated time, but for the first line, and answers
//     nanoseconds x y heading speed turn odom_x odom_y odom_heading odom_speed odom_turn range...
// The first five after the time are the truth, and the next five what the wheels say. Ranges come
// every <scan_period>. When the socket closes, the server ends.

#include <algorithm>
#include <cmath>
#include <gazebo/common/Events.hh>
#include <gazebo/common/Plugin.hh>
#include <gazebo/physics/physics.hh>
#include <gazebo/sensors/RaySensor.hh>
#include <gazebo/sensors/SensorsIface.hh>
#include <sstream>
#include <vector>

#include "link.hh"

namespace {

// As in course.world.
constexpr double kWheelRadius = 0.05;
constexpr double kTrack = 0.28;

constexpr double kWheelTorque = 2;
// The limits of the wheels' controller, which ramps each axis by itself.
constexpr double kRamp = 2;
constexpr double kTurnRamp = 5;

class Course : public gazebo::WorldPlugin {
 public:
  void Load(gazebo::physics::WorldPtr world, sdf::ElementPtr sdf) override {
    base_ = world->ModelByName("base");
    if (!base_ || !(left_ = base_->GetJoint("left")) || !(right_ = base_->GetJoint("right"))) {
      Fail("no base with the joints left and right");
    }
    lidar_ = std::dynamic_pointer_cast<gazebo::sensors::RaySensor>(
        gazebo::sensors::get_sensor(world->Name() + "::base::chassis::lidar"));
    if (!lidar_) Fail("the base has no ray sensor named lidar");
    step_ = world->Physics()->GetMaxStepSize();
    period_nanos_ = std::llround(sdf->Get<double>("period") * 1e9);
    scan_nanos_ = std::llround(sdf->Get<double>("scan_period") * 1e9);
    in_ = Connect();
    Listen();
    update_ = gazebo::event::Events::ConnectWorldUpdateBegin([this](const auto &) { Step(); });
  }

 private:
  void Listen() {
    if (std::fscanf(in_, "%lf %lf", &wanted_speed_, &wanted_turn_) != 2) _exit(0);
  }

  void Step() {
    const double left = left_->GetVelocity(0) * kWheelRadius;
    const double right = right_->GetVelocity(0) * kWheelRadius;
    const double speed = (left + right) / 2, turn = (right - left) / kTrack;
    x_ += speed * step_ * std::cos(heading_);
    y_ += speed * step_ * std::sin(heading_);
    heading_ += turn * step_;
    if (nanos_ % period_nanos_ == 0) {
      Tell(speed, turn);
      Listen();
    }
    speed_ += std::clamp(wanted_speed_ - speed_, -kRamp * step_, kRamp * step_);
    turn_ += std::clamp(wanted_turn_ - turn_, -kTurnRamp * step_, kTurnRamp * step_);
    for (const auto &[wheel, side] : {std::pair{left_, -1}, std::pair{right_, 1}}) {
      wheel->SetParam("fmax", 0, kWheelTorque);
      wheel->SetParam("vel", 0, (speed_ + side * turn_ * kTrack / 2) / kWheelRadius);
    }
    nanos_ += std::llround(step_ * 1e9);
  }

  void Tell(double speed, double turn) {
    const auto pose = base_->WorldPose();
    std::vector<double> numbers{pose.Pos().X(), pose.Pos().Y(), pose.Rot().Yaw(),
                                base_->RelativeLinearVel().X(), base_->RelativeAngularVel().Z(),
                                x_, y_, heading_, speed, turn};
    if (nanos_ % scan_nanos_ == 0) {
      // Left to Gazebo's sensor thread, the rays would be cast whenever that thread got to run.
      lidar_->Update(true);
      std::vector<double> ranges;
      lidar_->Ranges(ranges);
      numbers.insert(numbers.end(), ranges.begin(), ranges.end());
    }
    std::ostringstream line;
    line << nanos_;
    for (const double number : numbers) line << ' ' << number;
    dprintf(fileno(in_), "%s\n", line.str().c_str());
  }

  gazebo::physics::ModelPtr base_;
  gazebo::physics::JointPtr left_, right_;
  gazebo::sensors::RaySensorPtr lidar_;
  gazebo::event::ConnectionPtr update_;
  FILE *in_ = nullptr;
  long long nanos_ = 0, period_nanos_ = 0, scan_nanos_ = 0;
  double step_ = 0, wanted_speed_ = 0, wanted_turn_ = 0, speed_ = 0, turn_ = 0;
  double x_ = 0, y_ = 0, heading_ = 0;  // by the wheels
};

}  // namespace

GZ_REGISTER_WORLD_PLUGIN(Course)
