//! The state machine of a managed node, as `lifecycle_msgs` numbers and names it.

use r2r::lifecycle_msgs::msg::{State, Transition, TransitionDescription};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Unconfigured = 1,
    Inactive = 2,
    Active = 3,
    Finalized = 4,
    Configuring = 10,
    CleaningUp = 11,
    ShuttingDown = 12,
    Activating = 13,
    Deactivating = 14,
}

use Stage::*;

impl Stage {
    pub(super) const ALL: [Stage; 9] = [
        Unconfigured,
        Inactive,
        Active,
        Finalized,
        Configuring,
        CleaningUp,
        ShuttingDown,
        Activating,
        Deactivating,
    ];

    pub(super) fn label(self) -> &'static str {
        match self {
            Unconfigured => "unconfigured",
            Inactive => "inactive",
            Active => "active",
            Finalized => "finalized",
            Configuring => "configuring",
            CleaningUp => "cleaningup",
            ShuttingDown => "shuttingdown",
            Activating => "activating",
            Deactivating => "deactivating",
        }
    }

    pub(super) fn message(self) -> State {
        State { id: self as u8, label: self.label().into() }
    }

    pub(super) fn edges(self) -> impl Iterator<Item = &'static Edge> {
        EDGES.iter().filter(move |edge| edge.from == self)
    }
}

pub(super) struct Edge {
    pub id: u8,
    pub label: &'static str,
    pub from: Stage,
    pub to: Stage,
}

pub(super) const SUCCESS: &str = "transition_success";
pub(super) const FAILURE: &str = "transition_failure";

pub(super) const EDGES: [Edge; 17] = {
    const fn edge(id: u8, label: &'static str, from: Stage, to: Stage) -> Edge {
        Edge { id, label, from, to }
    }
    [
        edge(1, "configure", Unconfigured, Configuring),
        edge(2, "cleanup", Inactive, CleaningUp),
        edge(3, "activate", Inactive, Activating),
        edge(4, "deactivate", Active, Deactivating),
        edge(5, "shutdown", Unconfigured, ShuttingDown),
        edge(6, "shutdown", Inactive, ShuttingDown),
        edge(7, "shutdown", Active, ShuttingDown),
        edge(10, SUCCESS, Configuring, Inactive),
        edge(11, FAILURE, Configuring, Unconfigured),
        edge(20, SUCCESS, CleaningUp, Unconfigured),
        edge(21, FAILURE, CleaningUp, Inactive),
        edge(30, SUCCESS, Activating, Active),
        edge(31, FAILURE, Activating, Inactive),
        edge(40, SUCCESS, Deactivating, Inactive),
        edge(41, FAILURE, Deactivating, Active),
        edge(50, SUCCESS, ShuttingDown, Finalized),
        edge(51, FAILURE, ShuttingDown, Finalized),
    ]
};

impl Edge {
    /// A request names a transition by its label if it has one, and otherwise by its number.
    pub(super) fn is(&self, asked: &Transition) -> bool {
        if asked.label.is_empty() { asked.id == self.id } else { asked.label == self.label }
    }

    pub(super) fn message(&self) -> TransitionDescription {
        TransitionDescription {
            transition: Transition { id: self.id, label: self.label.into() },
            start_state: self.from.message(),
            goal_state: self.to.message(),
        }
    }
}
