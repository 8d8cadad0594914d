//! Takes what a gate puts out during a replay to the terminal, the report and the output bag.

use std::fmt::Write;
use std::io::{self, IsTerminal};
use std::ops::ControlFlow;

use anyhow::Result;
use indicatif::ProgressBar;

use super::Args;
use super::copy::OutputBag;
use crate::cli::output::{note, progress};
use crate::cli::{Format, Printer, Status};
use crate::gate::{Fault, Gate, Input, Now, Output};
use crate::report::Recorder;
use crate::{Decision, Event, Kind, Time, bag};

pub(super) const OPEN_LOOP: &str = "\
The model follows the enforced commands, but the recording does not react to them.
Where the two differ, the readings win, and no broken assumption is reported.";
const BAR_LENGTH: f64 = 1000.0;
/// Distinct reasons that are counted, and how many of them the summary shows.
const REASONS: (usize, usize) = (1000, 12);

/// The decisions of one kind that had one reason.
struct Cause {
    kind: Kind,
    reason: String,
    count: u64,
    first: Time,
}

pub(super) struct Session<'a> {
    args: &'a Args,
    printer: Printer,
    recorder: Recorder,
    copy: Option<OutputBag>,
    bar: ProgressBar,
    /// Whether the rows and the bar share a screen.
    interleaved: bool,
    error: Option<io::Error>,
    /// The first and the last call.
    span: Option<(Now, Now)>,
    messages: u64,
    causes: Vec<Cause>,
    reason: String,
    /// Whether there was a violation, or a fallback other than at a pause or at shutdown.
    failed: bool,
    started: bool,
}

fn steps_in(kind: Kind) -> bool {
    !matches!(kind, Kind::Forwarded | Kind::Stutter | Kind::Jump)
}

impl<'a> Session<'a> {
    /// `names` are those that the gate's inputs have in the recording.
    pub(super) fn new(args: &'a Args, gate: &Gate, names: &[&str]) -> Result<Session<'a>> {
        let (spec, inputs) = (gate.setup().0, args.inputs());
        let title = args.bag().file_name().unwrap_or_default().to_string_lossy();
        let copy = args.output.as_ref().map(|path| OutputBag::create(path, &inputs, gate, names));
        let bar = progress(BAR_LENGTH as u64);
        Ok(Session {
            args,
            printer: Printer::new(spec, args.format.get()),
            recorder: args.outputs.recorder(spec, &title, &inputs)?,
            copy: copy.transpose()?,
            interleaved: !bar.is_hidden() && io::stdout().is_terminal(),
            bar,
            error: None,
            span: None,
            messages: 0,
            causes: Vec::new(),
            reason: String::new(),
            failed: false,
            started: false,
        })
    }

    /// Fires the gate's deadlines before `now`.
    pub(super) fn catch_up(&mut self, gate: &mut Gate, now: Now) {
        if let Some((_, last)) = self.span {
            bag::catch_up(gate, last, now, &mut |gate, now| {
                self.call(gate, now, Input::Wake, &mut |_| {})
            });
        }
    }

    pub(super) fn copy_clock(&mut self, now: Now, bytes: &[u8]) {
        if let Some(copy) = &mut self.copy {
            copy.clock(now, bytes);
        }
    }

    /// Makes one call into the gate. `also` sees its outputs too.
    pub(super) fn call(
        &mut self,
        gate: &mut Gate,
        now: Now,
        input: Input<'_>,
        also: &mut dyn FnMut(Output<'_>),
    ) {
        self.span = Some((self.span.map_or(now, |(first, _)| first), now));
        self.messages += u64::from(matches!(input, Input::Message { .. }));
        if let Some(copy) = &mut self.copy {
            copy.input(now, input);
        }
        // A reset that was refused live is refused again, and leaves no decision either time.
        let _ = gate.handle(now, input, &mut |output| {
            also(output);
            if let Some(copy) = &mut self.copy {
                copy.output(now, output);
            }
            if let Output::Decision { decision, .. } = output {
                self.decision(decision, matches!(input, Input::Pause | Input::Stop));
            }
        });
        self.recorder.room.iter_mut().for_each(|room| room.after(gate));
        self.started |= gate.is_running();
    }

    fn decision(&mut self, decision: &Decision<'_>, stopping: bool) {
        let (kind, event) = (decision.kind, Event::Decision(*decision));
        self.failed |= kind == Kind::Violation || (kind == Kind::Fallback && !stopping);
        self.recorder.event(&event);
        if steps_in(kind) {
            self.count(decision);
        }
        if self.args.quiet || !(steps_in(kind) || self.args.format.get() != Format::Table) {
            return;
        }
        self.printer.event(&event);
        if self.interleaved {
            self.error = self.error.take().or(self.bar.suspend(|| self.printer.flush()).err());
        }
    }

    fn count(&mut self, decision: &Decision<'_>) {
        self.reason.clear();
        let _ = write!(self.reason, "{}", decision.reason);
        // Reasons that differ only in how soon something would happen count as one.
        if let Some((start, time)) =
            self.reason.strip_suffix(" s").and_then(|text| text.rsplit_once(" in "))
            && time.parse::<f64>().is_ok()
        {
            self.reason.truncate(start.len());
            self.reason.push_str(" too soon");
        }
        let (kind, known) = (decision.kind, self.causes.len());
        match self.causes.iter_mut().find(|cause| cause.kind == kind && cause.reason == self.reason)
        {
            Some(cause) => cause.count += 1,
            None if known < REASONS.0 => {
                self.causes.push(Cause {
                    kind,
                    reason: self.reason.clone(),
                    count: 1,
                    first: decision.t,
                });
            }
            None => {}
        }
    }

    /// Moves the bar, and says whether to go on.
    pub(super) fn progress(&mut self, share: f64) -> ControlFlow<()> {
        let position = (share * BAR_LENGTH) as u64;
        if position != self.bar.position() {
            self.bar.set_position(position);
        }
        self.error = self.error.take().or(self.printer.check().err());
        let failed = self.error.is_some() || self.copy.as_ref().is_some_and(OutputBag::has_failed);
        if failed { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub(super) fn finish(mut self, gate: &Gate, flaws: &[String], closing: &str) -> Result<Status> {
        self.bar.finish_and_clear();
        self.error.take().map_or(Ok(()), Err)?;
        self.printer.flush()?;
        self.copy.take().map(OutputBag::commit).transpose()?;
        let mut warnings = flaws.to_vec();
        // The end of a recording looks like a pause, and a spec is no fault of the recording.
        let notices =
            gate.history().filter(|n| !matches!(n.fault, Fault::ClockPaused | Fault::NoFallback));
        warnings.extend(notices.map(ToString::to_string));
        if !self.started {
            warnings.push(
                "the enforcer never had a value for every variable, so nothing was judged".into(),
            );
        }
        for warning in &warnings {
            note(format_args!("warning: {warning}"));
            self.recorder.note(warning);
        }
        self.recorder.note(closing);
        let summary = self.summary(gate);
        if self.args.format.get() != Format::Table && !self.args.quiet {
            self.printer.finish()?;
        }
        self.printer.summary(format_args!("{summary}{closing}"))?;
        self.args.outputs.write(&self.recorder)?;
        Ok(match (self.failed, self.started) {
            (true, _) => Status::Failure,
            (false, true) => Status::Success,
            (false, false) => Status::Undecided,
        })
    }

    fn summary(&mut self, gate: &Gate) -> String {
        let counts = || Kind::ALL.into_iter().zip(*gate.counts());
        let kinds: Vec<_> = counts()
            .filter(|(_, n)| *n > 0)
            .map(|(kind, n)| format!("{n} {}", kind.name()))
            .collect();
        let (first, last) = self.span.unwrap_or_default();
        let total: u64 = counts().map(|(_, n)| n).sum();
        let length = (last.steady - first.steady).as_secs();
        let mut text =
            format!("{} messages over {length:.1} s gave {total} decisions", self.messages);
        let _ = writeln!(text, "{}{}.", if kinds.is_empty() { "" } else { ": " }, kinds.join(", "));
        let _ = match counts().filter(|(kind, _)| steps_in(*kind)).map(|(_, n)| n).sum::<u64>() {
            0 => writeln!(text, "The enforcer never stepped in."),
            1 => writeln!(text, "The enforcer stepped in once:"),
            times => writeln!(text, "The enforcer stepped in {times} times:"),
        };
        self.causes.sort_by_key(|cause| std::cmp::Reverse(cause.count));
        for Cause { kind, reason, count, first } in self.causes.iter().take(REASONS.1) {
            let _ = writeln!(
                text,
                "{count:>8} {:10} {reason} (first at {:.3} s)",
                kind.name(),
                first.as_secs()
            );
        }
        if self.causes.len() > REASONS.1 {
            let _ = writeln!(text, "{:8} and rarer reasons", "");
        }
        text
    }
}
