//! `sim` for a base in a room.

use std::path::{Path, PathBuf};

use anyhow::{Error, Result, ensure};
use clap::ValueHint::FilePath;
use clap::builder::PossibleValuesParser;

use super::common::Common;
use super::trips;
use crate::cli::Status;
use crate::cli::output::{OutputFile, progress, write_file};
use crate::cli::printer::Printer;
use crate::cli::spec_args::BaseArgs;
use crate::gate::Base;
use crate::report::{Line, Recorder, Room};
use crate::sim::{self, Course, Guarded, Sight, Template, Tour, Trip, Worlds};
use crate::yaml::Value;
use crate::{Event, Spec};

/// Every run's figures are kept until the end.
const MOST_RUNS: u64 = 1_000_000;

#[derive(clap::Args)]
#[command(next_help_heading = "A base in a room")]
pub(super) struct RoomArgs {
    /// Use this kind of controller instead of the scenario's
    #[arg(long, value_name = "KIND")]
    #[arg(value_parser = PossibleValuesParser::new(sim::DRIVERS.map(|(name, _)| name)))]
    driver: Option<String>,
    /// Run a campaign that takes the grids of this file in turn, by default once each
    #[arg(long, value_name = "FILE", value_hint = FilePath)]
    worlds: Option<PathBuf>,
    /// Use only the grid with this number
    #[arg(long, value_name = "N", requires = "worlds")]
    world: Option<u64>,
    #[command(flatten)]
    base: BaseArgs,
    /// Compare with a plain guard that looks 1.2 s along each command, instead of with none
    #[arg(long)]
    approach: bool,
    /// Write the figures of each trip of a campaign
    #[arg(long, value_name = "FILE.csv", value_hint = FilePath)]
    trips: Option<PathBuf>,
}

impl RoomArgs {
    pub(super) fn refuse(&self) -> Result<()> {
        let is_given = self.driver.is_some() || self.worlds.is_some() || self.trips.is_some();
        ensure!(
            !is_given && !self.approach && self.base.over(&Base::default()) == Base::default(),
            "the options for a base in a room need a scenario with a `world`, such as clutter"
        );
        Ok(())
    }

    /// Changes the scenario, and gives the worlds for a campaign to take in turn.
    fn apply(&self, template: &mut Template) -> Result<Option<Worlds>> {
        let text = |text: &Option<String>| text.clone().map(Value::Text);
        if self.driver.is_some() {
            template.change(&["controller", "kind"], text(&self.driver));
        }
        let base = self.base.over(&Base::default());
        if base.footprint.is_some() || base.robot_radius.is_some() {
            template.change(&["base", "footprint"], text(&base.footprint));
            template.change(&["base", "robot_radius"], base.robot_radius.map(Value::Float));
        }
        if base.frame.is_some() {
            template.change(&["base", "frame"], text(&base.frame));
        }
        let worlds = self.worlds.as_deref().map(Worlds::read).transpose().map_err(Error::msg)?;
        let Some((worlds, number)) = worlds.as_ref().zip(self.world) else { return Ok(worlds) };
        template.change_grid(worlds.rows(number).map_err(Error::msg)?);
        Ok(None)
    }
}

pub(super) fn run(
    path: &Path,
    mut template: Template,
    spec: &Spec,
    common: &Common,
    args: &RoomArgs,
) -> Result<Status> {
    let worlds = args.apply(&mut template)?;
    let runs = common.runs.or(worlds.as_ref().map(|worlds| worlds.all.len() as u64));
    ensure!(runs <= Some(MOST_RUNS), "a campaign in a room has up to {MOST_RUNS} runs");
    ensure!(runs.is_some() || args.trips.is_none(), "--trips needs --runs or --worlds");
    let against = if args.approach { Guarded::ByApproach } else { Guarded::Not };
    let tour = Tour { template: &template, spec, worlds: worlds.as_ref(), against };

    let first = tour.in_world(worlds.as_ref().map(|_| 0)).course(spec, template.seed)?;
    let inputs = [path, &template.spec].into_iter().chain(args.worlds.as_deref());
    let inputs: Vec<_> = inputs.chain(first.files()).collect();
    let mut recorder =
        common.outputs.recorder_in_room(spec, &path.display().to_string(), &inputs)?;
    args.trips.as_ref().map(|file| OutputFile::create(file, &inputs)).transpose()?;

    let (mut worst, mut campaign) = (None, None);
    if let Some(runs) = runs {
        let bar = progress(runs);
        let legs = tour.run(runs, &|| bar.inc(1));
        bar.finish_and_clear();
        let legs = legs?;
        let failed = || legs.iter().filter(|leg| leg.trips[0].contact.is_some());
        let saved = failed().map(|leg| (leg.seed, tour.in_world(leg.world).save(leg.seed)));
        common.save_failures(saved, path, &inputs)?;
        if let Some(file) = &args.trips {
            write_file(file, &inputs, trips::csv(&tour, &legs))?;
        }
        if let Some(leg) = trips::worst(&legs) {
            worst = Some(tour.in_world(leg.world).course(spec, leg.seed)?);
        }
        campaign = Some((trips::many(&tour, &legs, first.has_goal()), failed().count() == 0));
    }

    let course = worst.as_ref().unwrap_or(&first);
    let mut printer = common.printer(spec);
    let trips = show(course, against, printer.as_mut(), &mut recorder);
    let (summary, passed) = campaign.unwrap_or_else(|| {
        let passed = trips[0].contact.is_none() && !trips[0].tally.failed();
        (trips::one(spec, course, &trips, against), passed)
    });
    recorder.note(trips::sentence(&trips, against));
    common.finish(printer, &summary, &recorder, passed)
}

/// Makes both trips in view of the printer and the recorder.
fn show(
    course: &Course,
    against: Guarded,
    mut printer: Option<&mut Printer>,
    recorder: &mut Recorder,
) -> [Trip; 2] {
    if recorder.is_on() {
        let (walls, posts) = (course.walls().collect(), course.posts().collect());
        recorder.room = Some(Room::as_it_is(course.footprint(), walls, posts));
    }
    [(Guarded::ByGate, Line::Actual), (against, Line::Unenforced)].map(|(guarded, line)| {
        let trip = sim::trip(course, guarded, &mut |sight| match sight {
            Sight::Decision(decision) => {
                let event = Event::Decision(*decision);
                recorder.event(&event);
                printer.iter_mut().for_each(|printer| printer.event(&event));
            }
            Sight::State { t, pose, speeds, gap, walkers } => {
                recorder.room.iter_mut().for_each(|room| room.state(line, pose, walkers));
                for (name, value) in ["v", "vy", "w"].into_iter().zip(speeds) {
                    recorder.sample(line, t, name, value);
                }
                recorder.sample(line, t, "gap (m)", gap);
            }
            Sight::Gate(gate) => recorder.room.iter_mut().for_each(|room| room.after(gate)),
        });
        if let Some(room) = recorder.room.as_mut().filter(|_| trip.contact.is_some()) {
            room.contact(line);
        }
        trip
    })
}
