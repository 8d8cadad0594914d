//! Answers a command: forwarded, edited or suppressed.

use super::output::Output;
use super::planner::{Forecast, Times};
use super::reason::Why;
use super::{Command, Core, Kind, Out};
use crate::Time;
use crate::reach::Taker;
use crate::spec::{Automaton, STUTTER};

/// The action of a well-formed command, or `None` for a stutter.
fn identify(automaton: &Automaton, command: Command<'_>) -> Result<Option<usize>, Why> {
    let Some(action) = automaton.action(command.action) else {
        return match command {
            Command { action: STUTTER, args: [] } => Ok(None),
            Command { action: STUTTER, .. } => Err(Why::ArgumentCount(0)),
            _ => Err(Why::UnknownAction),
        };
    };
    let count = automaton.actions[action].args.len();
    if command.args.len() != count {
        return Err(Why::ArgumentCount(count));
    }
    command
        .args
        .iter()
        .position(|arg| !arg.is_finite())
        .map_or(Ok(Some(action)), |i| Err(Why::NotFinite(action, i)))
}

impl Core {
    /// `flaw` is what the caller has found wrong with the command.
    pub(super) fn command(
        &mut self,
        automaton: &Automaton,
        now: Time,
        input: Command<'_>,
        flaw: Option<Why>,
        out: Out<'_>,
    ) {
        self.catch_up(automaton, now, out);
        self.take_stock(automaton, out);
        self.quiet_tick = Some(self.next_tick);
        let identity = flaw.map_or_else(|| identify(automaton, input), Err);
        if identity.is_ok() {
            self.last_command = self.now();
        }
        if identity != Ok(None) {
            self.waiting.action = None;
        }

        let (kind, why) = match identity {
            Err(why) => (Kind::Suppressed, why),
            Ok(None) => {
                self.recover(automaton);
                (Kind::Stutter, Why::Asked)
            }
            Ok(Some(action)) => match self.judge(automaton, action, input, out) {
                Ok(()) => return,
                Err(why) => (Kind::Suppressed, why),
            },
        };
        self.arm(automaton);
        self.stutter(automaton, kind, Some(input), &why, out);
    }

    /// Sends a well-formed command, as it is or edited, or says why not.
    fn judge(
        &mut self,
        automaton: &Automaton,
        action: usize,
        input: Command<'_>,
        out: Out<'_>,
    ) -> Result<(), Why> {
        if let Some(why) = self.hindrance(automaton) {
            return Err(why);
        }
        let from = self.location(automaton);
        let needed = self.tick_if_enforcing(automaton);
        let why = match self.admit(automaton, action, input.args, needed) {
            Ok((edge, forecast)) => {
                let output =
                    Output::of_edge(Kind::Forwarded, edge, from, Some(input), &Why::Admissible);
                self.send_foreseen(automaton, output, input.args, forecast, out);
                return Ok(());
            }
            Err(why) => why,
        };

        let mut args = std::mem::take(&mut self.edited);
        let edited = self.edit(automaton, action, input.args, &mut args).map(|(edge, forecast)| {
            let output = Output::of_edge(Kind::Edited, edge, from, Some(input), &why);
            self.send_foreseen(automaton, output, &args, forecast, out);
        });
        self.edited = args;
        if edited.is_some() {
            return Ok(());
        }

        self.recover(automaton);
        if self.cause.is_none() && !matches!(why, Why::OutOfRange(..)) {
            self.waiting.set(Some(action), input.args);
            self.waiting.expires =
                self.now() + automaton.enforcement.delay_limit.unwrap_or(Time::NEVER);
            self.release.1 = self.now();
        }
        Err(why)
    }

    /// Sends a command, and arms the watchdog with the forecast that admitted it.
    #[inline]
    fn send_foreseen(
        &mut self,
        automaton: &Automaton,
        output: Output<'_>,
        args: &[f64],
        forecast: Forecast,
        out: Out<'_>,
    ) {
        if self.send(automaton, output, args, out) {
            self.armed(automaton, forecast)
        } else {
            self.arm(automaton)
        }
    }

    /// The first edge that admits a command, with a forecast that is good up to `needed`.
    pub(super) fn admit(
        &mut self,
        automaton: &Automaton,
        action: usize,
        args: &[f64],
        needed: Time,
    ) -> Result<(usize, Forecast), Why> {
        let mut ranges = automaton.actions[action].args.iter().zip(args);
        if let Some(i) = ranges.position(|(declared, &value)| !declared.range.contains(value)) {
            return Err(Why::OutOfRange(action, i));
        }
        let state = &self.belief.state;
        let mut refusal = Why::NoEdge;
        for &index in &automaton.locations[state.location].edges {
            let edge = &automaton.edges[index];
            if edge.action != Some(action) {
                continue;
            }
            let times = Times {
                hold: automaton.enforcement.hold,
                needed,
                clear: self.forecast.clear,
                by: Taker::Controller,
            };
            match self.planner.admit(automaton, state, index, args, times) {
                Ok(forecast) => return Ok((index, forecast)),
                // An edge whose guard held says more than one whose guard did not.
                Err(why) if matches!(refusal, Why::NoEdge | Why::Guard(_)) => refusal = why,
                Err(_) => {}
            }
        }
        Err(refusal)
    }
}
