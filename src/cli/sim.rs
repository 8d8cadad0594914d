//! The `sim` command.

mod common;
mod room;
mod summary;
mod trips;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::ValueHint;
use clap::builder::PossibleValuesParser;

use super::output::{print, progress};
use super::{Constants, Printer, Status};
use crate::report::{Line, Recorder, Ride};
use crate::sim::{self, Outcome, Recording, Scenario, Seen, Template};
use crate::{Spec, load, text};

/// Simulate a controller and a plant in closed loop, with and without the enforcer
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hybrid_enforcer sim emergency_stop --plot stop.svg
  hybrid_enforcer sim tank_overfill --format table
  hybrid_enforcer sim adversarial --runs 20 --seed 1
  hybrid_enforcer sim door --room door.svg
  hybrid_enforcer sim steady_city --lead drive.csv \\
    --lead-speed speed --lead-unit km/h

It prints a summary. With --format it prints the enforcer's decisions too.")]
pub(super) struct Args {
    /// A scenario in YAML, or the name of a shipped one, such as emergency_stop
    #[arg(value_hint = ValueHint::FilePath, required_unless_present = "print_lead")]
    scenario: Option<PathBuf>,
    /// Use this spec instead of the one that the scenario names
    #[arg(long, value_hint = ValueHint::FilePath)]
    spec: Option<PathBuf>,
    #[command(flatten)]
    constants: Constants,
    #[command(flatten)]
    common: common::Common,
    #[command(flatten)]
    lead: LeadArgs,
    #[command(flatten)]
    room: room::RoomArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "A recorded lead")]
struct LeadArgs {
    /// Follow the speeds in this CSV file instead of the scenario's lead
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    lead: Option<PathBuf>,
    /// The column of times, if the header does not make it plain
    #[arg(long, value_name = "COLUMN", requires = "lead")]
    lead_time: Option<String>,
    /// The column of speeds, if the header does not make it plain
    #[arg(long, value_name = "COLUMN", requires = "lead")]
    lead_speed: Option<String>,
    /// The unit of the speeds [default: what the header says, or else m/s]
    #[arg(long, value_name = "UNIT", requires = "lead")]
    #[arg(value_parser = PossibleValuesParser::new(sim::UNITS.map(|(name, ..)| name)))]
    lead_unit: Option<String>,
    /// Use only the rows with this value; may be repeated
    #[arg(long, value_name = "COLUMN=VALUE", requires = "lead", value_parser = condition)]
    lead_where: Vec<(String, String)>,
    /// Print the recording as it is understood, as CSV in s and m/s, and run nothing
    #[arg(long, requires = "lead")]
    print_lead: bool,
}

fn condition(text: &str) -> Result<(String, String), &'static str> {
    let (column, value) = text.split_once('=').ok_or("write it as COLUMN=VALUE")?;
    Ok((column.trim().to_owned(), value.trim().to_owned()))
}

impl LeadArgs {
    fn recording(&self) -> Option<Recording> {
        Some(Recording {
            file: self.lead.clone()?,
            time: self.lead_time.clone(),
            speed: self.lead_speed.clone(),
            unit: self.lead_unit.clone(),
            filter: self.lead_where.clone(),
        })
    }
}

pub(super) fn run(args: Args) -> Result<Status> {
    let recording = args.lead.recording();
    // Read here first, so that its mistakes are not blamed on the scenario.
    let points = recording.as_ref().map(Recording::read).transpose()?;
    if args.lead.print_lead {
        let rows = points.iter().flatten().map(|(t, speed)| format!("{t},{speed}\n"));
        print(format_args!("t,speed\n{}", rows.collect::<String>()))?;
        return Ok(Status::Success);
    }
    let path = args.scenario.as_deref().context("no scenario was given")?;
    let template = template(path, recording, &args)?;
    let spec = load::spec(&template.spec, &template.constants)?;
    if template.is_in_room() {
        return room::run(path, template, &spec, &args.common, &args.room);
    }
    args.room.refuse()?;
    let mut scenario = template.draw(&spec, template.seed)?;
    let inputs: Vec<_> = [path, &template.spec].into_iter().chain(scenario.files()).collect();
    let mut recorder = args.common.outputs.recorder(&spec, &path.display().to_string(), &inputs)?;

    let mut campaign = None;
    if let Some(runs) = args.common.runs {
        let bar = progress(runs);
        let result = sim::campaign(&template, &spec, runs, &|| bar.inc(1));
        bar.finish_and_clear();
        let result = result?;
        let saved = result.failures.iter().map(|&seed| (seed, template.save(seed)));
        args.common.save_failures(saved, path, &inputs)?;
        if let Some((seed, _)) = result.worst[0] {
            scenario = template.draw(&spec, seed)?;
        }
        campaign = Some((runs, result));
    }

    let mut printer = args.common.printer(&spec);
    let mut rides = Ride::of(&spec).map(|ride| [ride.clone(), ride]);
    let outcomes = show(&scenario, &spec, printer.as_mut(), &mut recorder, &mut rides);
    let (summary, passed) = match &campaign {
        Some((runs, result)) => {
            (summary::campaign(&spec, &scenario, result, *runs), result.failures.is_empty())
        }
        None => (
            summary::run(&spec, &scenario, &outcomes, rides.as_ref()),
            outcomes[0].is_safe() && !outcomes[0].tally.failed(),
        ),
    };
    recorder.note(summary::sentence(&scenario, &outcomes));
    args.common.finish(printer, &summary, &recorder, passed)
}

fn template(path: &Path, recording: Option<Recording>, args: &Args) -> Result<Template> {
    let source = match load::shipped(path, "scenario", sim::SHIPPED)? {
        Some(source) => source.to_owned(),
        None => text::read(path)?,
    };
    let mut template = Template::parse(path, source)?;
    template.spec = args.spec.clone().unwrap_or(template.spec);
    template.seed = args.common.seed.unwrap_or(template.seed);
    template.constants.extend_from_slice(&args.constants.values);
    if let Some(recording) = recording {
        template.follow(&recording)?;
    }
    Ok(template)
}

/// Runs with the enforcer and without, in view of the printer and the recorder.
fn show(
    scenario: &Scenario,
    spec: &Spec,
    mut printer: Option<&mut Printer>,
    recorder: &mut Recorder,
    rides: &mut Option<[Ride; 2]>,
) -> [Outcome; 2] {
    [(true, Line::Actual), (false, Line::Unenforced)].map(|(enforced, line)| {
        sim::run(scenario, enforced, &mut |seen| match seen {
            Seen::Event(event) => {
                recorder.event(event);
                printer.iter_mut().for_each(|printer| printer.event(event));
            }
            Seen::State(t, state) => {
                for (variable, value) in spec.automaton().variables.iter().zip(state) {
                    recorder.sample(line, t, &variable.name, *value);
                }
                if let Some(ride) = rides.as_mut().map(|both| &mut both[usize::from(!enforced)]) {
                    state.iter().enumerate().for_each(|(i, value)| _ = ride.see(t, i, *value));
                }
            }
        })
    })
}
