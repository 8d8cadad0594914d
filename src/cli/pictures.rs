//! The options `--report` and `--plot`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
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
}

impl Outputs {
    /// Call it before the work: it fails now if a file could not be written, or is one of `inputs`.
    pub(super) fn recorder(&self, spec: &Spec, title: &str, inputs: &[&Path]) -> Result<Recorder> {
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
        Ok(())
    }

    pub(super) fn are_wanted(&self) -> bool {
        self.report.is_some() || self.plot.is_some()
    }

    pub(super) fn check(&self, inputs: &[&Path]) -> Result<()> {
        let wanted = [(&self.report, "--report", "html"), (&self.plot, "--plot", "svg")];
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
