//! How the services ask something of the decision thread, which never waits for them.

use std::sync::{Arc, mpsc};

use anyhow::Context;

use super::rcl::Bell;
use super::session::Session;
use crate::enforcer::ResetError;

pub(super) enum Order {
    /// Take this on, paused.
    Configure(Box<Session>),
    Activate,
    Deactivate,
    /// Stop the gate and hand its session back, since closing that is slow.
    Cleanup,
    /// The same, for good.
    Shutdown,
    Reset,
}

#[derive(Default)]
pub(super) struct Answer {
    pub session: Option<Box<Session>>,
    pub refusal: Option<ResetError>,
}

/// The services' end.
pub(super) struct Caller {
    orders: mpsc::Sender<Order>,
    answers: mpsc::Receiver<Answer>,
    bell: Arc<Bell>,
}

/// The decision thread's end.
pub(super) struct Callee {
    pub orders: mpsc::Receiver<Order>,
    pub answers: mpsc::Sender<Answer>,
}

/// `bell` wakes the decision thread.
pub(super) fn line(bell: Arc<Bell>) -> (Caller, Callee) {
    let ((order, orders), (answer, answers)) = (mpsc::channel(), mpsc::channel());
    (Caller { orders: order, answers, bell }, Callee { orders, answers: answer })
}

impl Caller {
    /// Returns once the order has been carried out.
    pub(super) fn ask(&self, order: Order) -> anyhow::Result<Answer> {
        // With nobody to take the order, no answer comes either.
        let _ = self.orders.send(order);
        self.bell.ring();
        self.answers.recv().ok().context("the node is stopping")
    }
}
