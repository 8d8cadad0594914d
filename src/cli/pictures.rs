//! The options `--report`, `--plot` and `--room`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::ValueHint::FilePath;

use super::output::{OutputFile, note, write_file};
use crate::Spec;
use crate::report::{self, Recorder};

#[derive(clap::Args)]
pub(super) struct Outputs {
    /// Write an interactive page about the run, which works offline
    #[arg(long, value_name = "FILE.html", value_hint = FilePath)]
    pub(super) report: Option<PathBuf>,
    /// Write a still plot of the run
    #[arg(long, value_name = "FILE.svg", value_hint = FilePath)]
    plot: Option<PathBuf>,
    /// Write only the room of a mobile base, from above
    #[arg(long, value_name = "FILE.svg", value_hint = FilePath)]
    room: Option<PathBuf>,
}

impl Outputs {
    /// Call it before the work: it fails now if a file could not be written, or is one of `inputs`.
    pub(super) fn recorder(&self, spec: &Spec, title: &str, inputs: &[&Path]) -> Result<Recorder> {
        ensure!(
            self.room.is_none() || spec.automaton().space.is_some(),
            "--room needs the spec of a mobile base, such as mobile_base"
        );
        self.recorder_in_room(spec, title, inputs)
    }

    /// The same, for a run that has a room whatever its spec.
    pub(super) fn recorder_in_room(
        &self,
        spec: &Spec,
        title: &str,
        inputs: &[&Path],
    ) -> Result<Recorder> {
        self.check(inputs)?;
        Ok(if self.are_wanted() { Recorder::new(Some(spec), title) } else { Recorder::off() })
    }

    pub(super) fn write(&self, recorder: &Recorder) -> Result<()> {
        let write = |path: &Path, text: String| {
            write_file(path, &[], text).inspect(|()| note(format_args!("Wrote {}", path.display())))
        };
        if let Some(path) = &self.report {
            write(path, report::page(recorder)?)?;
        }
        if let Some(path) = &self.plot {
            write(path, report::plot(recorder)?)?;
        }
        if let Some(path) = &self.room {
            let why = "--room has nothing to draw: the run had no odometry and scan of a base";
            write(path, recorder.room.as_ref().and_then(report::above).context(why)?.0)?;
        }
        Ok(())
    }

    pub(super) fn are_wanted(&self) -> bool {
        self.report.is_some() || self.plot.is_some() || self.room.is_some()
    }

    pub(super) fn check(&self, inputs: &[&Path]) -> Result<()> {
        let wanted = [
            (&self.report, "--report", "html"),
            (&self.plot, "--plot", "svg"),
            (&self.room, "--room", "svg"),
        ];
        for (path, option, extension) in wanted {
            let Some(path) = path else { continue };
            // A forgotten file name would otherwise make the next argument, an input, the output.
            ensure!(
                path.extension().is_some_and(|given| given.eq_ignore_ascii_case(extension)),
                "{option} writes {}, so its file must end in .{extension}, which {} does not",
                extension.to_uppercase(),
                path.display()
            );
            OutputFile::create(path, inputs)?;
        }
        Ok(())
    }
}
