//! The paper's four properties, for an exact state.

use std::collections::BTreeSet;

use hybrid_enforcer::{Enforcer, Kind, Mode, Spec, Time};

use super::automaton::{Automaton, Edge, State, TICK, location, slack, values};
use super::generate::{Dice, Flows};
use super::{Order, Record, assert_none, seeds, tail};

const END: Time = Time::from_nanos(8_000_000_000);
/// How far the two integrations may differ.
const CLOSE: f64 = 1e-5;
/// Slack that neither they nor a crossing found 10 µs early can explain.
const CLEAR: f64 = 1e-3;

/// Each decision, with the mode before the call that made it if that call gave a command.
type Log = Vec<(Record, Option<Mode>)>;

/// Instantaneity is judged here: a command is answered once, at its own time, within the call.
fn enforce(spec: &Spec, commands: &[(Time, Order)], end: Time) -> Result<Log, String> {
    let mut enforcer = Enforcer::new(spec);
    let mut log = Vec::new();
    for (t, order) in commands.iter().take_while(|(t, _)| *t <= end) {
        enforcer.measure(*t, &[], &mut |event| log.push((Record::of(event).unwrap(), None)));
        let (mode, before) = (enforcer.mode(), log.len());
        enforcer.command(*t, &order.0, &order.1, &mut |event| {
            log.push((Record::of(event).unwrap(), Some(mode)))
        });
        let is_answer =
            |(record, _): &&(Record, _)| record.t == *t && record.input.as_ref() == Some(order);
        if log[before..].iter().filter(is_answer).count() != 1 {
            return Err(format!("instantaneity: {order:?} at {t} got {:?}", &log[before..]));
        }
    }
    enforcer.advance(end, &mut |event| log.push((Record::of(event).unwrap(), None)));
    Ok(log)
}

fn check_ticks(log: &Log, commands: &[(Time, Order)]) -> Result<(), String> {
    for tick in (0..=END.as_nanos()).step_by(TICK.as_nanos() as usize).map(Time::from_nanos) {
        let is_quiet = !commands.iter().any(|(t, _)| tick - TICK < *t && *t <= tick);
        if is_quiet && !log.iter().any(|(record, _)| record.t == tick) {
            return Err(format!("instantaneity: nothing went out at the tick at {tick}"));
        }
    }
    Ok(())
}

/// What was decided never changes: a shorter stream gives the start of the longer one's log.
fn check_monotonicity(
    spec: &Spec,
    log: &Log,
    commands: &[(Time, Order)],
    cut: Time,
) -> Result<(), String> {
    if !log.is_sorted_by_key(|(record, _)| record.t) {
        return Err("monotonicity: the decisions are not in time order".to_owned());
    }
    let shorter = enforce(spec, commands, cut)?;
    if shorter != log[..log.partition_point(|(record, _)| record.t <= cut)] {
        return Err(format!("monotonicity: stopping at {cut} gives other decisions"));
    }
    Ok(())
}

/// Follows the decisions with its own integration, for soundness and transparency.
struct Judge<'a> {
    automaton: &'a Automaton,
    now: Time,
    location: usize,
    state: State,
    /// From a fallback until an edge is admitted again, the state may be anywhere.
    excused: bool,
    violated: bool,
}

impl Judge<'_> {
    fn flow_to(&mut self, t: Time) -> Result<(), String> {
        let Judge { automaton, now, location, excused, violated, .. } = *self;
        let mut fault = None;
        self.state = automaton.flow(location, self.state, 0.0, t - now, |after, state| {
            let is_outside = !excused && automaton.inside(location, state) < -CLOSE;
            if is_outside || !violated && slack(&automaton.safe, state) < -CLEAR {
                fault.get_or_insert(format!(
                    "soundness: {state:?} at {} is outside, unnoticed",
                    now + after
                ));
            }
        });
        self.now = t;
        fault.map_or(Ok(()), Err)
    }

    /// The least slack in an edge's guard, and in its target from then on for `hold`.
    fn admissibility(&self, edge: &Edge, args: &[f64], hold: f64) -> f64 {
        let automaton = self.automaton;
        let after = automaton.reset(edge, &self.state, args);
        let guard = edge.guard.0.at(&values(&self.state, f64::NAN, args));
        let mut least = guard.min(automaton.inside(edge.to, &after));
        automaton.flow(edge.to, after, 0.0, Time::from_secs(hold), |_, state| {
            least = least.min(automaton.inside(edge.to, state))
        });
        least
    }

    /// The edges of an action, each with the slack in its guard.
    fn guarded<'a>(
        &'a self,
        action: Option<&'a str>,
        args: &[f64],
    ) -> impl Iterator<Item = (&'a Edge, f64)> + use<'a> {
        let (edges, values) = (self.automaton.edges.iter(), values(&self.state, f64::NAN, args));
        let edges = edges.filter(move |edge| edge.from == self.location && edge.action == action);
        edges.map(move |edge| (edge, edge.guard.0.at(&values)))
    }

    /// The plant takes the first edge whose guard holds, and jumps only where its invariant ends.
    fn is_clearly_admissible(&self, action: Option<&str>, args: &[f64], hold: f64) -> bool {
        let invariant = &self.automaton.locations[self.location].invariant;
        let mut enabled = self.guarded(action, args).filter(|(_, guard)| *guard > -CLEAR);
        let is_admissible = |(edge, _)| self.admissibility(edge, args, hold) > CLEAR;
        match action {
            Some(_) => enabled.next().is_some_and(is_admissible),
            None => slack(invariant, &self.state) < 1e-12 && enabled.any(is_admissible),
        }
    }

    fn check_transparency(&self, record: &Record, mode: Option<Mode>) -> Result<(), String> {
        let automaton = self.automaton;
        if let (Some(Mode::Enforcing), Some((action, args))) = (mode, &record.input)
            && self.is_clearly_admissible(Some(action), args, automaton.hold)
            && (record.kind != Kind::Forwarded || record.output != record.input)
        {
            return Err("transparency: an admissible command was not forwarded".to_owned());
        }
        let is_asap = record.kind == Kind::Delayed && automaton.settings.contains("asap");
        let steps_in =
            matches!(record.kind, Kind::Inserted | Kind::Delayed | Kind::Jump | Kind::Fallback);
        if steps_in && !self.excused && !is_asap {
            if automaton.inside(self.location, &self.state) > CLEAR {
                return Err("transparency: it stepped in before the boundary".to_owned());
            }
            if record.kind == Kind::Inserted && self.is_clearly_admissible(None, &[], 0.0) {
                return Err("transparency: it inserted where the plant jumps".to_owned());
            }
        }
        Ok(())
    }

    fn follow(&mut self, record: &Record, mode: Option<Mode>) -> Result<(), String> {
        self.flow_to(record.t)?;
        self.check_transparency(record, mode)?;
        let is_fault = matches!(record.kind, Kind::Fallback | Kind::Violation);
        if record.kind == Kind::Violation && slack(&self.automaton.safe, &self.state) > CLEAR {
            return Err("a violation is reported in a safe state".to_owned());
        }
        if record.acts || record.kind == Kind::Jump {
            let edge = self.automaton.edge_of(record)?;
            let args = record.output.as_ref().map_or(&[][..], |(_, args)| args);
            let is_command = matches!(record.kind, Kind::Forwarded | Kind::Edited);
            // A jump within the hold keeps the watchdog quiet too, and is judged when it comes.
            let may_jump = |jump: &Edge| jump.from == edge.to && jump.action.is_none();
            let must_hold = is_command && !self.automaton.edges.iter().any(may_jump);
            let least =
                self.admissibility(edge, args, if must_hold { self.automaton.hold } else { 0.0 });
            let is_excused_jump =
                record.kind == Kind::Jump && slack(&edge.guard, &self.state) > -CLEAR;
            if !is_fault && !is_excused_jump && least < -CLOSE {
                return Err(format!("soundness: the edge is not admissible, by {least}"));
            }
            (self.location, self.state) = (edge.to, self.automaton.reset(edge, &self.state, args));
            self.excused &= record.kind == Kind::Jump;
        }
        self.excused |= is_fault;
        self.violated = record.kind == Kind::Violation || self.violated && self.excused;
        let differs = |(ours, theirs): (&f64, &f64)| {
            (ours - theirs).abs() > CLOSE * (1.0 + ours.abs()) || theirs.is_nan()
        };
        if !self.violated && self.state.iter().zip(&record.state).any(differs) {
            return Err(format!("the state should be {:?}", self.state));
        }
        Ok(())
    }
}

fn judge(automaton: &Automaton, log: &Log) -> Result<(), String> {
    let mut judge = Judge {
        automaton,
        now: Time::ZERO,
        location: 0,
        state: automaton.start,
        excused: false,
        violated: false,
    };
    let mut seen = Vec::new();
    for (record, mode) in log {
        seen.push(format!("{record:?}"));
        judge.follow(record, *mode).map_err(|fault| format!("{fault}\n{}", tail(&seen)))?;
        if location(&record.to).is_none() {
            return Ok(());
        }
    }
    judge.flow_to(END).map_err(|fault| format!("{fault}\n{}", tail(&seen)))
}

fn holds_for(flows: Flows, runs: u64) {
    let (mut faults, mut kinds) = (Vec::new(), BTreeSet::new());
    for seed in seeds(0..runs) {
        let mut dice = Dice::new(seed);
        let (automaton, commands) = (dice.automaton(flows), dice.commands(END));
        let result = automaton.spec().and_then(|spec| {
            let log = enforce(&spec, &commands, END)?;
            kinds.extend(log.iter().map(|(record, _)| record.kind));
            check_ticks(&log, &commands)?;
            check_monotonicity(
                &spec,
                &log,
                &commands,
                Time::from_secs(dice.number(0.0, END.as_secs())),
            )?;
            judge(&automaton, &log)
        });
        faults.extend(result.err().map(|fault| (seed, format!("{fault}\n{}", automaton.yaml()))));
    }
    assert_none(faults);
    assert_eq!(kinds.len(), 9, "the runs reached only {kinds:?}");
}

#[test]
fn polynomial_flows_are_enforced_soundly_at_once_monotonically_and_transparently() {
    holds_for(Flows::Polynomial, 200);
}

#[test]
fn affine_flows_are_enforced_soundly_at_once_monotonically_and_transparently() {
    holds_for(Flows::Affine, 100);
}

#[test]
fn nonlinear_flows_are_enforced_soundly_at_once_monotonically_and_transparently() {
    holds_for(Flows::Nonlinear, 40);
}

#[test]
fn the_judge_notices_an_insertion_that_is_late_or_early() {
    let (automaton, log, at) = (0..)
        .find_map(|seed| {
            let automaton = Dice::new(seed).automaton(Flows::Affine);
            let log = enforce(&automaton.spec().unwrap(), &[], END).unwrap();
            let at = log.iter().position(|(record, _)| record.kind != Kind::Stutter)?;
            (log[at].0.kind == Kind::Inserted).then_some((automaton, log, at))
        })
        .unwrap();
    assert_eq!(judge(&automaton, &log), Ok(()));
    for (shift, property) in [(0.001, "soundness"), (-0.01, "transparency")] {
        let mut log = log.clone();
        log[at].0.t = log[at].0.t + Time::from_secs(shift);
        let fault = judge(&automaton, &log).unwrap_err();
        assert!(fault.starts_with(property), "{fault}");
    }
}
