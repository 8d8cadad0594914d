// Drives two cars by wheel torque, in lockstep with the program at the Unix socket `socket`.
//
// Lines of numbers in SI units. The program starts with `gap speed lead_speed`. Then, every
// <period> of simulated time, the plugin sends
//     nanoseconds gap speed lead_speed wheel_speed range
// and holds the world still until it gets `acceleration lead_acceleration`. The first three after
// the time are the truth, the last two what the follower's sensors say. When the socket closes,
// the server ends.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <gazebo/common/Events.hh>
#include <gazebo/common/Plugin.hh>
#include <gazebo/physics/physics.hh>
#include <gazebo/sensors/RaySensor.hh>
#include <gazebo/sensors/SensorsIface.hh>
#include <string>
#include <vector>

#include "link.hh"

namespace {

using gazebo::physics::JointPtr;
using gazebo::physics::LinkPtr;
using gazebo::physics::ModelPtr;

// As in car/model.sdf.
constexpr double kLength = 4.5;
constexpr double kWheelRadius = 0.3;

// Air drag in N per (m/s)^2. The torque does not make up for it: it is the actuator's error.
constexpr double kDrag = 0.22;
// Braking shifts the weight forward, and an even split would lock the rear wheels.
constexpr double kFrontBrakeShare = 0.65;

class Car {
 public:
  Car() = default;

  Car(const gazebo::physics::WorldPtr &world, const std::string &name)
      : model_(world->ModelByName(name)) {
    if (!model_ || !(chassis_ = model_->GetLink("chassis"))) Fail("no car named " + name);
    inertia_ = chassis_->GetInertial()->Mass();
    for (const JointPtr &axle : model_->GetJoints()) {
      const auto wheel = axle->GetChild()->GetInertial();
      inertia_ += wheel->Mass() + wheel->IYY() / (kWheelRadius * kWheelRadius);
      axles_.push_back(axle);
    }
  }

  void Place(double x, double speed) {
    model_->SetWorldPose({x, 0, 0, 0, 0, 0});
    model_->SetLinearVel({speed, 0, 0});
    for (const JointPtr &axle : axles_) axle->GetChild()->SetAngularVel({0, speed / kWheelRadius, 0});
  }

  // Forces last for one physics step.
  void Drive(double acceleration) {
    const double torque = acceleration * inertia_ * kWheelRadius;
    for (const JointPtr &axle : axles_) {
      const bool front = axle->GetName().rfind("front", 0) == 0;
      const double share = (front ? kFrontBrakeShare : 1 - kFrontBrakeShare) / 2;
      axle->SetForce(0, std::max(torque, 0.0) / axles_.size());
      // A brake is friction: it holds a stopped wheel and never turns it backwards.
      axle->SetParam("vel", 0, 0.0);
      axle->SetParam("fmax", 0, std::max(-torque, 0.0) * share);
    }
    chassis_->AddForce({-kDrag * Speed() * std::abs(Speed()), 0, 0});
  }

  double Position() const { return chassis_->WorldPose().Pos().X(); }
  double Speed() const { return chassis_->WorldLinearVel().X(); }

  double WheelSpeed() const {
    double sum = 0;
    for (const JointPtr &axle : axles_) sum += axle->GetVelocity(0);
    return sum / axles_.size() * kWheelRadius;
  }

 private:
  ModelPtr model_;
  LinkPtr chassis_;
  std::vector<JointPtr> axles_;
  double inertia_ = 0;  // kg, with what it takes to spin the wheels
};

class Lockstep : public gazebo::WorldPlugin {
 public:
  void Load(gazebo::physics::WorldPtr world, sdf::ElementPtr sdf) override {
    follower_ = Car(world, "follower");
    lead_ = Car(world, "lead");
    ray_ = std::dynamic_pointer_cast<gazebo::sensors::RaySensor>(
        gazebo::sensors::get_sensor(world->Name() + "::follower::chassis::range"));
    if (!ray_) Fail("the follower has no ray sensor named range");
    step_nanos_ = std::llround(world->Physics()->GetMaxStepSize() * 1e9);
    period_nanos_ = std::llround(sdf->Get<double>("period") * 1e9);

    in_ = Connect();
    double gap, speed, lead_speed;
    if (std::fscanf(in_, "%lf %lf %lf", &gap, &speed, &lead_speed) != 3) _exit(0);
    follower_.Place(0, speed);
    lead_.Place(gap + kLength, lead_speed);
    update_ = gazebo::event::Events::ConnectWorldUpdateBegin([this](const auto &) { Step(); });
  }

 private:
  void Step() {
    if (nanos_ % period_nanos_ == 0) Exchange();
    follower_.Drive(acceleration_);
    lead_.Drive(lead_acceleration_);
    nanos_ += step_nanos_;
  }

  void Exchange() {
    // Left to Gazebo's sensor thread, the ray would be cast whenever that thread got to run.
    ray_->Update(true);
    dprintf(fileno(in_), "%lld %.6f %.6f %.6f %.6f %.6f\n", nanos_,
            lead_.Position() - follower_.Position() - kLength, follower_.Speed(), lead_.Speed(),
            follower_.WheelSpeed(), ray_->Range(0));
    if (std::fscanf(in_, "%lf %lf", &acceleration_, &lead_acceleration_) != 2) _exit(0);
  }

  Car follower_, lead_;
  gazebo::sensors::RaySensorPtr ray_;
  gazebo::event::ConnectionPtr update_;
  FILE *in_ = nullptr;
  long long nanos_ = 0, step_nanos_ = 0, period_nanos_ = 0;
  double acceleration_ = 0, lead_acceleration_ = 0;
};

}  // namespace

GZ_REGISTER_WORLD_PLUGIN(Lockstep)
