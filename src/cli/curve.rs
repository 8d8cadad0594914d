//! The `curve` command.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::Status;
use super::output::{OutputFile, note, print};
use crate::Spec;
use crate::curve::{Curve, Speed};

/// No distance, speed or time here can sensibly be larger.
const LARGEST: f64 = 1e6;

/// Write a cruise-control spec from a speed-distance curve, with a plot
///
/// The curve gives, for each gap, the highest speed from which the car can brake to the lead's
/// speed within the safe gap. Its segments A to D allow ever fewer actions. The defaults are the
/// paper's case study.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hybrid_enforcer curve --gap 10 --top-speed 120km/h \\
    --lead-speed 50km/h --braking 6 -o car.yaml
  hybrid_enforcer curve --top-speed 2m/s --lead-speed 0 --gap 0.5 \\
    --braking 1 --spare 0.05")]
pub(super) struct Args {
    /// The gap must stay above this
    #[arg(long, value_name = "METRES", default_value = "10", value_parser = metres, allow_hyphen_values = true)]
    gap: f64,
    /// The car's top speed, with its unit: km/h, m/s or mph
    #[arg(long, value_name = "SPEED", default_value = "120km/h", value_parser = speed, allow_hyphen_values = true)]
    top_speed: Speed,
    /// The lead's constant speed, with its unit
    #[arg(long, value_name = "SPEED", default_value = "50km/h", value_parser = speed, allow_hyphen_values = true)]
    lead_speed: Speed,
    /// The braking limit in m/s^2, with either sign
    #[arg(long, value_name = "RATE", default_value = "6", value_parser = braking, allow_hyphen_values = true)]
    braking: f64,
    /// How far to the safe side of the curve the enforcer keeps
    #[arg(long, value_name = "METRES", default_value = "0.5", value_parser = metres)]
    spare: f64,
    /// The least gaps in segments A, B and C [default: A is the flat part; B, C and D share the rise]
    #[arg(long, value_name = "A,B,C", value_parser = segments)]
    segments: Option<[f64; 3]>,
    /// The enforcer's tick
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = tick)]
    tick: f64,
    /// Write the spec to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the plot to this SVG file [default: beside --output, if that is a .yaml file]
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

fn amount(text: &str, units: &[&str], least: f64) -> Result<f64, String> {
    let number = units.iter().find_map(|unit| text.trim().strip_suffix(unit)).unwrap_or(text);
    let value = number.trim().parse().ok().filter(|value| (least..=LARGEST).contains(value));
    value.ok_or_else(|| format!("give a number from {least} to {LARGEST}"))
}

fn metres(text: &str) -> Result<f64, String> {
    amount(text, &["m"], 0.0)
}

fn tick(text: &str) -> Result<f64, String> {
    amount(text, &["s"], 1e-6)
}

fn braking(text: &str) -> Result<f64, String> {
    amount(text.strip_prefix('-').unwrap_or(text), &["m/s^2", "m/s2", "m/s²"], 1e-3)
}

fn speed(text: &str) -> Result<Speed, String> {
    let text = text.trim().to_lowercase();
    let (number, unit) = text.split_at(text.find(['k', 'm']).unwrap_or(text.len()));
    let given = amount(number, &[], 0.0)?;
    match unit {
        "km/h" | "kmh" | "kph" | "kmph" => {
            Ok(Speed { value: given / 3.6, written: format!("{given} / 3.6") })
        }
        "mph" => Ok(Speed { value: given * 0.44704, written: format!("{given} * 0.44704") }),
        _ if unit == "m/s" || (unit.is_empty() && given == 0.0) => {
            Ok(Speed { value: given, written: given.to_string() })
        }
        _ => Err(format!("give the unit: {given}km/h, {given}m/s or {given}mph")),
    }
}

fn segments(text: &str) -> Result<[f64; 3], String> {
    match text.split(',').map(metres).collect::<Result<Vec<_>, _>>()?[..] {
        [a, b, c] if a > b && b > c => Ok([a, b, c]),
        _ => Err("give three gaps in falling order, such as 100,70,40".to_owned()),
    }
}

pub(super) fn run(args: Args) -> Result<Status> {
    let Args { gap, top_speed, lead_speed, braking, spare, segments, tick, output, plot } = args;
    ensure!(
        top_speed.value > lead_speed.value + 1e-3,
        "--top-speed must be above --lead-speed: a car that cannot catch up has no curve"
    );
    ensure!((1e-3..=50.0).contains(&spare), "--spare must be from 0.001 to 50 m");
    ensure!(
        segments.is_none_or(|[.., c]| c > gap),
        "--segments must all be above the gap of {gap} m"
    );
    let curve = Curve { gap, top_speed, lead_speed, braking, spare, tick, segments };
    let spec = curve.spec();
    Spec::parse("the spec for this curve", &spec)?;

    let has = |path: &PathBuf, wanted: &str| {
        path.extension().is_some_and(|found| found.eq_ignore_ascii_case(wanted))
    };
    let beside = output.as_ref().filter(|path| has(path, "yaml") || has(path, "yml"));
    let plot = plot.or(beside.map(|path| path.with_extension("svg")));
    ensure!(
        plot.as_ref().is_none_or(|path| has(path, "svg")),
        "the plot is SVG, so --plot must end in .svg"
    );
    ensure!(
        output.as_ref().is_none_or(|path| !has(path, "svg")),
        "--output is for the spec; the plot goes to --plot"
    );

    // Both files are made before either is put in place.
    let mut files = Vec::new();
    for (path, contents) in [(&output, &spec), (&plot, &curve.plot()?)] {
        if let Some(path) = path {
            let mut file = OutputFile::create(path, &[])?;
            file.writer().write_all(contents.as_bytes())?;
            files.push(file);
        }
    }
    files.into_iter().try_for_each(OutputFile::commit)?;

    let written =
        [&output, &plot].into_iter().flatten().map(|path| format!("Wrote {}\n", path.display()));
    let summary = curve.summary() + &written.collect::<String>();
    if output.is_some() {
        print(summary)?;
    } else {
        print(spec)?;
        note(summary.trim_end());
    }
    Ok(Status::Success)
}
