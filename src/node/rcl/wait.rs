//! Waiting for a message, a request, or another thread.

use std::cell::UnsafeCell;
use std::ptr::null_mut;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use r2r_rcl::*;

use super::call::check;
use super::node::Node;
use super::service::Service;
use super::topic::Subscription;

/// Ends the present or the next wait of one [`WaitSet`], from any thread.
pub(crate) struct Bell {
    handle: UnsafeCell<rcl_guard_condition_t>,
    _node: Node,
}

// SAFETY: a guard condition is there to be triggered from other threads.
unsafe impl Send for Bell {}
// SAFETY: as above.
unsafe impl Sync for Bell {}

impl Bell {
    pub(crate) fn ring(&self) {
        // SAFETY: the handle is valid. If this fails, the wait only runs to its end.
        let _ = check(unsafe { rcl_trigger_guard_condition(self.handle.get()) });
    }
}

impl Drop for Bell {
    fn drop(&mut self) {
        // SAFETY: nothing uses it any more.
        let _ = check(unsafe { rcl_guard_condition_fini(self.handle.get()) });
    }
}

pub(crate) struct WaitSet {
    handle: rcl_wait_set_t,
    bell: Arc<Bell>,
}

// SAFETY: nothing in it belongs to a thread.
unsafe impl Send for WaitSet {}

impl WaitSet {
    pub(crate) fn new(node: &Node) -> Result<WaitSet> {
        // SAFETY: both handles start zeroed, and the bell keeps their context alive.
        unsafe {
            let (mut guard, context) = (rcl_get_zero_initialized_guard_condition(), node.context());
            let options = rcl_guard_condition_get_default_options();
            check(rcl_guard_condition_init(&mut guard, context, options))?;
            let bell = Arc::new(Bell { handle: guard.into(), _node: node.clone() });
            let (mut handle, allocator) = (rcl_get_zero_initialized_wait_set(), options.allocator);
            check(rcl_wait_set_init(&mut handle, 0, 1, 0, 0, 0, 0, context, allocator))?;
            Ok(WaitSet { handle, bell })
        }
    }

    pub(crate) fn bell(&self) -> Arc<Bell> {
        Arc::clone(&self.bell)
    }

    /// Says whether a message came or the bell rang in time.
    pub(crate) fn wait_for_messages<'a>(
        &mut self,
        subscriptions: impl Iterator<Item = &'a Subscription> + Clone,
        timeout: Duration,
    ) -> Result<bool> {
        self.make_room(subscriptions.clone().count(), 0)?;
        for Subscription { handle, .. } in subscriptions {
            // SAFETY: the set uses the pointer only until the end of this call.
            check(unsafe { rcl_wait_set_add_subscription(&mut self.handle, handle, null_mut()) })?;
        }
        self.wait(timeout.as_nanos().try_into()?)
    }

    /// Until a request comes or the bell rings.
    pub(crate) fn wait_for_requests<S>(&mut self, services: &[Service<S>]) -> Result<()> {
        const FOR_EVER: i64 = -1;
        self.make_room(0, services.len())?;
        for Service { handle, .. } in services {
            // SAFETY: the set uses the pointer only until the end of this call.
            check(unsafe { rcl_wait_set_add_service(&mut self.handle, handle, null_mut()) })?;
        }
        self.wait(FOR_EVER).map(drop)
    }

    /// Empties the set. It allocates only if the numbers have changed.
    fn make_room(&mut self, subscriptions: usize, services: usize) -> Result<()> {
        let set = &mut self.handle;
        // SAFETY: the set is valid, and neither call follows the pointers of the last wait.
        check(unsafe {
            if (set.size_of_subscriptions, set.size_of_services) != (subscriptions, services) {
                check(rcl_wait_set_resize(set, subscriptions, 1, 0, 0, services, 0))?;
            }
            rcl_wait_set_clear(set)
        })
    }

    fn wait(&mut self, nanos: i64) -> Result<bool> {
        // SAFETY: all that is in the set outlives the call, and no other set has it.
        let status = unsafe {
            let bell = self.bell.handle.get();
            check(rcl_wait_set_add_guard_condition(&mut self.handle, bell, null_mut()))?;
            rcl_wait(&mut self.handle, nanos)
        };
        if status == RCL_RET_TIMEOUT as rcl_ret_t {
            Ok(false)
        } else {
            check(status).map(|()| true)
        }
    }
}

impl Drop for WaitSet {
    fn drop(&mut self) {
        // SAFETY: nothing uses it any more.
        let _ = check(unsafe { rcl_wait_set_fini(&mut self.handle) });
    }
}
