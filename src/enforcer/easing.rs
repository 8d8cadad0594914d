//! A spec's `comfort` and `recovery`: which limit holds, and whether commands are still checked.

use super::belief::Belief;
use super::event::{Out, Reading};
use super::signals::Signals;
use crate::Time;
use crate::expr::{Env, Interval};
use crate::reach::{Reach, State};
use crate::spec::{Automaton, Easing, Limit, OnViolation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    /// The limits of `comfort` hold, in front of the checks.
    Normal,
    /// A recovery has begun, and no command has been tried yet.
    Struck,
    /// There was room, so its limits hold in front of the checks.
    Checked,
    /// There was none, so its limits hold alone.
    Unchecked,
}

/// The readings of one instant, which may come in several calls.
struct Instant {
    time: Time,
    /// The slack in the invariant before the first of them.
    margin: f64,
    has_leapt: bool,
}

pub(super) struct Easer {
    pub stage: Stage,
    /// Whether a reading has come since the standing command was held to its limit.
    pub is_due: bool,
    /// Whether this recovery has had its violation, and goes on regardless.
    pub has_violated: bool,
    instant: Option<Instant>,
    predicted: Vec<Interval>,
    signals: Signals,
}

fn margin(automaton: &Automaton, state: &State) -> f64 {
    automaton.locations[state.location].inside.margin(&Env::of(&state.vars))
}

impl Easer {
    pub fn new(automaton: &Automaton) -> Easer {
        Easer {
            stage: Stage::Normal,
            is_due: false,
            has_violated: false,
            instant: None,
            predicted: vec![Interval::UNDEFINED; automaton.variables.len()],
            signals: Signals::new(automaton),
        }
    }

    /// Whether the invariant has no say for now.
    pub fn is_open(&self) -> bool {
        matches!(self.stage, Stage::Struck | Stage::Unchecked)
    }

    /// Whether a recovery has limits on an action.
    pub fn covers(automaton: &Automaton, action: usize) -> bool {
        let recovery = automaton.easing.as_ref().and_then(|easing| easing.recovery.as_ref());
        recovery.is_some_and(|recovery| recovery.limits.iter().any(|limit| limit.action == action))
    }

    /// A start outside the invariant begins a recovery only where the spec says so. The plant itself
    /// may be inside, and is then owed the guarantee.
    pub fn start(&mut self, automaton: &Automaton, Belief { state, estimate, .. }: &Belief) {
        let Some(easing) = &automaton.easing else { return };
        self.signals.restart_trends();
        self.signals.update(easing, state, estimate, self.stage != Stage::Normal);
        let env = self.signals.env(estimate);
        let is_allowed = easing.recovery.as_ref().is_some_and(|it| it.start.holds(&env));
        if is_allowed && margin(automaton, state) < 0.0 {
            self.strike();
        }
    }

    fn strike(&mut self) {
        if self.stage != Stage::Unchecked {
            self.stage = Stage::Struck;
        }
    }

    /// Corrects the set. A reading that leaps from the prediction is of another target, and begins a
    /// recovery if it has made things worse. Within the spec's bounds there is no leap.
    pub fn correct(
        &mut self,
        automaton: &Automaton,
        belief: &mut Belief,
        reach: &mut Reach,
        readings: &[Reading],
        out: Out<'_>,
    ) {
        let time = belief.state.time;
        self.instant.take_if(|instant| instant.time != time);
        let instant = self.instant.get_or_insert_with(|| Instant {
            time,
            margin: margin(automaton, &belief.state),
            has_leapt: false,
        });
        self.predicted.copy_from_slice(&belief.state.vars);
        belief.correct(automaton, reach, readings, out);
        self.signals.note(readings);

        let recovery = automaton.easing.as_ref().and_then(|easing| easing.recovery.as_ref());
        let has_leapt = recovery.iter().flat_map(|it| &it.leaps).any(|&(i, distance)| {
            let (old, new) = (self.predicted[i], belief.state.vars[i]);
            new.lo - old.hi > distance || old.lo - new.hi > distance
        });
        // What was known of the old target must not narrow down what came with the new one.
        instant.has_leapt |= has_leapt;
        for reading in readings.iter().filter(|_| instant.has_leapt) {
            belief.correct(automaton, reach, &[Reading { is_anew: true, ..*reading }], &mut |_| {});
        }
        if instant.has_leapt {
            self.signals.restart_trends();
            if belief.is_known() && margin(automaton, &belief.state) < instant.margin {
                self.strike();
            }
        }
    }

    /// Works the signals out for this instant, and ends a recovery that has got where it was going.
    pub fn review(&mut self, easing: &Easing, state: &State, estimate: &[f64]) {
        let is_recovering = self.stage != Stage::Normal;
        self.signals.update(easing, state, estimate, is_recovering);
        let env = self.signals.env(estimate);
        if is_recovering && easing.recovery.as_ref().is_some_and(|it| it.until.holds(&env)) {
            self.settle(Stage::Normal);
            self.signals.update(easing, state, estimate, false);
        }
    }

    pub fn settle(&mut self, stage: Stage) {
        self.stage = stage;
        self.has_violated &= self.is_open();
        self.is_due &= stage != Stage::Normal;
    }

    pub fn note_violation(&mut self, automaton: &Automaton) {
        self.has_violated =
            self.is_open() && automaton.enforcement.on_violation == OnViolation::Resume;
    }

    /// Moves each argument that is past its limit to that limit, and gives the last that it moved.
    /// `review` must have seen this instant.
    pub fn limit(&self, automaton: &Automaton, action: usize, args: &mut [f64]) -> Option<usize> {
        let easing = automaton.easing.as_ref()?;
        let recovery = easing.recovery.as_ref();
        let recovery =
            recovery.filter(|_| self.stage != Stage::Normal && Easer::covers(automaton, action));
        let limits = recovery.map_or(&easing.comfort, |recovery| &recovery.limits);
        let mut moved = None;
        for Limit { arg, is_ceiling, value, .. } in limits.iter().filter(|it| it.action == action) {
            let range = automaton.actions[action].args[*arg].range;
            let way_out = if *is_ceiling { range.lo } else { range.hi };
            let limit = match value.value(&self.signals.env(&[])) {
                limit if !limit.is_nan() => limit.clamp(range.lo, range.hi),
                // A comfort can be done without. A recovery may have no check behind it.
                _ if recovery.is_none() => continue,
                _ => way_out,
            };
            let held = args[*arg].clamp(limit.min(way_out), limit.max(way_out));
            if std::mem::replace(&mut args[*arg], held) != held {
                moved = Some(*arg);
            }
        }
        moved
    }
}
