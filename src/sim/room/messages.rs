//! The base's ROS messages, in CDR.

use super::lidar::{Lidar, Scan};
use super::plane::{Pose, Twist};
use crate::Time;
use crate::wire::{Malformed, Reader, Scalar, Writer};

const LIDAR_FRAME: &str = "laser";

fn put(writer: &mut Writer<'_>, scalar: Scalar, values: &[f64]) {
    values.iter().for_each(|value| writer.number(scalar, *value));
}

fn put_pose(writer: &mut Writer<'_>, pose: Pose, upside_down: bool) {
    let (sin, cos) = (pose.heading / 2.0).sin_cos();
    put(writer, Scalar::F64, &[pose.at.x, pose.at.y, 0.0]);
    put(
        writer,
        Scalar::F64,
        &if upside_down { [cos, sin, 0.0, 0.0] } else { [0.0, 0.0, sin, cos] },
    );
}

fn put_twist(writer: &mut Writer<'_>, [v, vy, w]: Twist) {
    put(writer, Scalar::F64, &[v, vy, 0.0, 0.0, 0.0, w]);
}

/// A `tf2_msgs/TFMessage` that says where the lidar is.
pub(super) fn mounting(bytes: &mut Vec<u8>, stamp: Time, frame: &str, lidar: &Lidar) {
    let mut writer = Writer::new(bytes);
    writer.length(1);
    writer.header(stamp, frame);
    writer.text(LIDAR_FRAME);
    put_pose(&mut writer, lidar.mount, lidar.upside_down);
}

pub(super) fn odometry(bytes: &mut Vec<u8>, stamp: Time, frame: &str, pose: Pose, speeds: Twist) {
    let mut writer = Writer::new(bytes);
    writer.header(stamp, "odom");
    writer.text(frame);
    put_pose(&mut writer, pose, false);
    put(&mut writer, Scalar::F64, &[0.0; 36]);
    put_twist(&mut writer, speeds);
    put(&mut writer, Scalar::F64, &[0.0; 36]);
}

pub(super) fn scan(bytes: &mut Vec<u8>, stamp: Time, lidar: &Lidar, scan: &Scan) {
    let mut writer = Writer::new(bytes);
    writer.header(stamp, LIDAR_FRAME);
    let last = scan.first + scan.apart * (scan.ranges.len() - 1) as f64;
    put(&mut writer, Scalar::F32, &[scan.first, last, scan.apart, 0.0, lidar.period.as_secs()]);
    put(&mut writer, Scalar::F32, &[lidar.range.start, lidar.range.end]);
    writer.length(scan.ranges.len());
    put(&mut writer, Scalar::F32, &scan.ranges);
    writer.length(0);
}

/// A `Twist`, or with a stamp and a frame a `TwistStamped`.
pub(super) fn command(bytes: &mut Vec<u8>, header: Option<(Time, &str)>, command: Twist) {
    let mut writer = Writer::new(bytes);
    if let Some((stamp, frame)) = header {
        writer.header(stamp, frame);
    }
    put_twist(&mut writer, command);
}

pub(super) fn read_command(bytes: &[u8], is_stamped: bool) -> Result<Twist, Malformed> {
    let mut reader = Reader::new(bytes)?;
    if is_stamped {
        reader.time()?;
        reader.text()?;
    }
    let mut all = [0.0; 6];
    all.iter_mut().zip(reader.numbers(Scalar::F64, 6)?.iter()).for_each(|(to, from)| *to = from);
    Ok([all[0], all[1], all[5]])
}
