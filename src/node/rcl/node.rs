//! The node, its context, and what it knows of the graph.

use std::ffi::{CString, c_char, c_int};
use std::ptr::null_mut;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result};
use r2r::QosProfile;
use r2r_rcl::*;

use super::call::{check, items, text};
use super::overrides;
use crate::node::value::Section;

/// Every clone is the same node, which leaves the graph with the last of them.
#[derive(Clone)]
pub(crate) struct Node(Arc<Handles>);

/// rcl keeps pointers to both, so they never move.
struct Handles {
    context: *mut rcl_context_t,
    node: *mut rcl_node_t,
    changing: Mutex<()>,
}

// SAFETY: only adding and removing entities changes a node, and that takes the lock.
unsafe impl Send for Handles {}
// SAFETY: as above.
unsafe impl Sync for Handles {}

/// A publisher on a topic.
pub(crate) struct Peer {
    pub node: String,
    pub type_name: String,
    pub qos: QosProfile,
}

impl Node {
    /// Starts ROS with `words` as its command line, which may give the node another name.
    pub(crate) fn new(name: &str, words: &[String]) -> Result<Node> {
        let words = [name].into_iter().chain(words.iter().map(String::as_str)).map(CString::new);
        let words = words.collect::<Result<Vec<_>, _>>()?;
        let pointers: Vec<_> = words.iter().map(|word| word.as_ptr()).collect();
        // SAFETY: the handles start zeroed, as rcl asks, and it copies all the strings.
        unsafe {
            let handles = Handles {
                context: Box::into_raw(Box::new(rcl_get_zero_initialized_context())),
                node: Box::into_raw(Box::new(rcl_get_zero_initialized_node())),
                changing: Mutex::default(),
            };
            let mut options = rcl_get_zero_initialized_init_options();
            check(rcl_init_options_init(&mut options, rcutils_get_default_allocator()))?;
            let count = c_int::try_from(pointers.len())?;
            let started = check(rcl_init(count, pointers.as_ptr(), &options, handles.context));
            check(rcl_init_options_fini(&mut options))?;
            started.context("cannot start ROS")?;

            // The log has a publisher of its own.
            let options =
                rcl_node_options_t { enable_rosout: false, ..rcl_node_get_default_options() };
            check(rcl_node_init(
                handles.node,
                pointers[0],
                c"".as_ptr(),
                handles.context,
                &options,
            ))
            .context("cannot create the node")?;
            Ok(Node(Arc::new(handles)))
        }
    }

    /// For a call that adds an entity to the node, or removes one.
    pub(super) fn change(&self, call: impl FnOnce(*mut rcl_node_t) -> rcl_ret_t) -> Result<()> {
        let _alone = self.0.changing.lock().unwrap_or_else(PoisonError::into_inner);
        check(call(self.0.node))
    }

    pub(super) fn context(&self) -> *mut rcl_context_t {
        self.0.context
    }

    fn ask(&self, getter: unsafe extern "C" fn(*const rcl_node_t) -> *const c_char) -> String {
        // SAFETY: each of rcl's getters gives a string that the node owns.
        unsafe { text(getter(self.0.node)) }
    }

    pub(crate) fn name(&self) -> String {
        self.ask(rcl_node_get_name)
    }

    pub(crate) fn full_name(&self) -> String {
        self.ask(rcl_node_get_fully_qualified_name)
    }

    pub(crate) fn logger_name(&self) -> String {
        self.ask(rcl_node_get_logger_name)
    }

    /// The name that a topic has in the graph.
    pub(crate) fn resolve(&self, topic: &str) -> Result<String> {
        let (topic, mut name) = (CString::new(topic)?, null_mut());
        // SAFETY: on success `name` is a string from the default allocator, which is malloc.
        unsafe {
            let (node, allocator) = (self.0.node, rcutils_get_default_allocator());
            check(rcl_node_resolve_name(node, topic.as_ptr(), allocator, false, false, &mut name))?;
            let resolved = text(name);
            libc::free(name.cast());
            Ok(resolved)
        }
    }

    /// The parameters of the command line and its files, for every node, as rcl has read them.
    pub(crate) fn overrides(&self) -> Result<Vec<Section>> {
        // SAFETY: the context has started, and its arguments never change.
        overrides::read(unsafe { &(*self.0.context).global_arguments })
    }

    /// Looks in the graph that the middleware keeps in memory, so it does not wait on the network.
    pub(crate) fn publishers(&self, topic: &str) -> Result<Vec<Peer>> {
        let topic = CString::new(topic)?;
        // SAFETY: rcl fills the array with terminated strings, which are copied before it is freed.
        unsafe {
            let (node, mut allocator) = (self.0.node, rcutils_get_default_allocator());
            let mut found = rmw_get_zero_initialized_topic_endpoint_info_array();
            let name = topic.as_ptr();
            check(rcl_get_publishers_info_by_topic(node, &mut allocator, name, false, &mut found))?;
            let peers = items(found.info_array, found.size).iter().map(|peer| {
                let (namespace, name) = (text(peer.node_namespace), text(peer.node_name));
                Peer {
                    node: format!("{}/{name}", namespace.trim_end_matches('/')),
                    type_name: text(peer.topic_type),
                    qos: peer.qos_profile.into(),
                }
            });
            let peers = peers.collect();
            check(rmw_topic_endpoint_info_array_fini(&mut found, &mut allocator))?;
            Ok(peers)
        }
    }
}

impl Drop for Handles {
    fn drop(&mut self) {
        // SAFETY: every entity holds the node, so none is left. Both pointers came from boxes.
        unsafe {
            let _ = check(rcl_node_fini(self.node));
            if rcl_context_is_valid(self.context) {
                let _ = check(rcl_shutdown(self.context));
                let _ = check(rcl_context_fini(self.context));
            }
            drop((Box::from_raw(self.node), Box::from_raw(self.context)));
        }
    }
}
