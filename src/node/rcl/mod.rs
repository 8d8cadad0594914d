//! One ROS node that several threads share, on r2r's raw bindings and message types.
//!
//! r2r's own `Node` does not allow that. One thread has to wait on all of it, and takes each
//! service's lock to do so. The middleware holds a reply, and so that lock, for 100 ms if the client
//! is not listening. Here each thread waits on what is its own.
#![allow(unsafe_code)]

mod call;
mod node;
mod overrides;
mod service;
mod topic;
mod wait;

pub(super) use node::{Node, Peer};
pub(super) use service::Service;
pub(super) use topic::{Publisher, Subscription, is_built};
pub(super) use wait::{Bell, WaitSet};
