//! A binding's `space`: from odometry, transforms, scans, clouds and ranges to what is around a base.

mod base;
mod cloud;
mod feed;
mod frames;
mod source;

pub(crate) use base::Base;
pub(super) use feed::Sight;
pub(super) use frames::{numbers, placement, plain};
