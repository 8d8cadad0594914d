//! Services.

use std::ffi::CString;

use anyhow::{Context, Result};
use r2r::{NativeMsg, QosProfile, WrappedServiceTypeSupport, WrappedTypesupport};
use r2r_rcl::*;

use super::call::check;
use super::node::Node;

type Serve<S> = Box<dyn Fn(&rcl_service_t, &mut S) -> Result<()> + Send>;

/// A service that answers from a state `S`.
pub(crate) struct Service<S> {
    node: Node,
    name: &'static str,
    pub(super) handle: rcl_service_t,
    serve: Serve<S>,
}

// SAFETY: nothing in it belongs to a thread.
unsafe impl<S> Send for Service<S> {}

impl<S: 'static> Service<S> {
    pub(crate) fn new<T: WrappedServiceTypeSupport + 'static>(
        node: &Node,
        name: &'static str,
        qos: QosProfile,
        answer: fn(&mut S, T::Request) -> T::Response,
    ) -> Result<Service<S>> {
        let serve = move |handle: &rcl_service_t, state: &mut S| {
            let request = NativeMsg::<T::Request>::new();
            // SAFETY: both messages are of the service's type, and an id is plain numbers.
            unsafe {
                let mut id: rmw_request_id_t = std::mem::zeroed();
                let status = rcl_take_request(handle, &mut id, request.msg.cast());
                if status == RCL_RET_SERVICE_TAKE_FAILED as rcl_ret_t {
                    return Ok(());
                }
                check(status)?;
                let response = answer(state, T::Request::from_native(&request));
                let response = NativeMsg::<T::Response>::from(&response);
                check(rcl_send_response(handle, &mut id, response.msg.cast()))
            }
        };
        let path = CString::new(name)?;
        // SAFETY: the handle starts zeroed, and rcl copies the name and the options.
        unsafe {
            let mut handle = rcl_get_zero_initialized_service();
            let mut options = rcl_service_get_default_options();
            options.qos = qos.into();
            node.change(|it| {
                rcl_service_init(&mut handle, it, T::get_ts(), path.as_ptr(), &options)
            })?;
            Ok(Service { node: node.clone(), name, handle, serve: Box::new(serve) })
        }
    }

    /// Answers the next request, if one has arrived. The middleware may take a while over a reply.
    pub(crate) fn serve(&self, state: &mut S) -> Result<()> {
        (self.serve)(&self.handle, state)
            .with_context(|| format!("could not answer a call of {}", self.name))
    }
}

impl<S> Drop for Service<S> {
    fn drop(&mut self) {
        // SAFETY: it was made on this node, and nothing uses it any more.
        let _ = self.node.change(|node| unsafe { rcl_service_fini(&mut self.handle, node) });
    }
}
