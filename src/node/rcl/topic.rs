//! Publishers and subscriptions, of serialized messages.

use std::ffi::CString;
use std::ptr::null_mut;

use anyhow::Result;
use r2r::{QosProfile, WrappedNativeMsgUntyped, WrappedTypesupport};
use r2r_rcl::*;

use super::call::{check, items};
use super::node::Node;

fn support(type_name: &str) -> r2r::Result<&'static rosidl_message_type_support_t> {
    Ok(WrappedNativeMsgUntyped::new_from(type_name)?.ts)
}

/// Whether this program can carry a type, given as `package/msg/Type`.
pub(crate) fn is_built(type_name: &str) -> bool {
    support(type_name).is_ok()
}

pub(crate) struct Publisher {
    node: Node,
    handle: rcl_publisher_t,
}

// SAFETY: rcl lets any number of threads publish at once.
unsafe impl Send for Publisher {}
// SAFETY: as above.
unsafe impl Sync for Publisher {}

impl Publisher {
    pub(crate) fn new(node: &Node, topic: &str, type_name: &str, qos: QosProfile) -> Result<Self> {
        let (topic, support) = (CString::new(topic)?, support(type_name)?);
        // SAFETY: the handle starts zeroed, and rcl copies the name and the options.
        unsafe {
            let mut handle = rcl_get_zero_initialized_publisher();
            let mut options = rcl_publisher_get_default_options();
            options.qos = qos.into();
            node.change(|it| {
                rcl_publisher_init(&mut handle, it, support, topic.as_ptr(), &options)
            })?;
            Ok(Publisher { node: node.clone(), handle })
        }
    }

    pub(crate) fn publish(&self, message: &impl WrappedTypesupport) -> Result<()> {
        self.publish_raw(&message.to_serialized_bytes()?)
    }

    pub(crate) fn publish_raw(&self, bytes: &[u8]) -> Result<()> {
        // SAFETY: rcl only reads the bytes, and does not keep them.
        check(unsafe {
            let message = rcl_serialized_message_t {
                buffer: bytes.as_ptr().cast_mut(),
                buffer_length: bytes.len(),
                buffer_capacity: bytes.len(),
                allocator: rcutils_get_default_allocator(),
            };
            rcl_publish_serialized_message(&self.handle, &message, null_mut())
        })
    }

    /// Whether any subscription matches.
    pub(crate) fn is_heard(&self) -> bool {
        let mut count = 0;
        // SAFETY: the handle is valid, and only `count` is written.
        let status = unsafe { rcl_publisher_get_subscription_count(&self.handle, &mut count) };
        check(status).is_ok() && count > 0
    }
}

impl Drop for Publisher {
    fn drop(&mut self) {
        // SAFETY: it was made on this node, and nothing uses it any more.
        let _ = self.node.change(|node| unsafe { rcl_publisher_fini(&mut self.handle, node) });
    }
}

pub(crate) struct Subscription {
    node: Node,
    pub(super) handle: rcl_subscription_t,
    /// It grows to fit the largest message, and is reused.
    buffer: rcl_serialized_message_t,
}

// SAFETY: nothing in it belongs to a thread.
unsafe impl Send for Subscription {}

impl Subscription {
    pub(crate) fn new(node: &Node, topic: &str, type_name: &str, qos: QosProfile) -> Result<Self> {
        let (topic, support) = (CString::new(topic)?, support(type_name)?);
        // SAFETY: both start zeroed, and rcl copies the name and the options.
        unsafe {
            let mut buffer = rcutils_get_zero_initialized_uint8_array();
            check(rcutils_uint8_array_init(&mut buffer, 0, &rcutils_get_default_allocator()))?;
            let mut handle = rcl_get_zero_initialized_subscription();
            let mut options = rcl_subscription_get_default_options();
            options.qos = qos.into();
            let topic = topic.as_ptr();
            node.change(|it| rcl_subscription_init(&mut handle, it, support, topic, &options))?;
            Ok(Subscription { node: node.clone(), handle, buffer })
        }
    }

    /// Fetches the next message, if one has arrived, and says whether one had.
    pub(crate) fn take(&mut self) -> bool {
        // SAFETY: rcl resizes the buffer with the allocator that the buffer holds.
        let status = unsafe {
            rcl_take_serialized_message(&self.handle, &mut self.buffer, null_mut(), null_mut())
        };
        status != RCL_RET_SUBSCRIPTION_TAKE_FAILED as rcl_ret_t && check(status).is_ok()
    }

    /// The message that was last taken.
    pub(crate) fn message(&self) -> &[u8] {
        // SAFETY: only `take` changes the buffer, and it needs the subscription to itself.
        unsafe { items(self.buffer.buffer, self.buffer.buffer_length) }
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        // SAFETY: it was made on this node, and nothing uses it or its buffer any more.
        unsafe {
            let _ = self.node.change(|node| rcl_subscription_fini(&mut self.handle, node));
            let _ = check(rcutils_uint8_array_fini(&mut self.buffer));
        }
    }
}
