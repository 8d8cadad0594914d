//! The options of `sim` that every plant has, and what they do.

use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result};
use clap::ValueHint;

use crate::Spec;
use crate::cli::output::{note, print, write_file};
use crate::cli::pictures::Outputs;
use crate::cli::{FormatArgs, Printer, Status};
use crate::report::Recorder;

#[derive(clap::Args)]
pub(super) struct Common {
    /// Run a campaign of N runs on all cores. --format, --report and --plot show the worst
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1_000_000_000))]
    pub runs: Option<u64>,
    /// Use this seed instead of the scenario's
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,
    /// Where a campaign writes each failing run as a scenario
    #[arg(long, value_name = "FOLDER", default_value = "failed_runs", value_hint = ValueHint::DirPath)]
    failures: PathBuf,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    pub outputs: Outputs,
}

impl Common {
    pub(super) fn printer(&self, spec: &Spec) -> Option<Printer> {
        self.format.given().map(|format| Printer::new(spec, format))
    }

    /// Takes the seed and the scenario of each failing run.
    pub(super) fn save_failures(
        &self,
        runs: impl Iterator<Item = (u64, io::Result<String>)>,
        source: &Path,
        inputs: &[&Path],
    ) -> Result<()> {
        let (name, folder) =
            (source.file_stem().unwrap_or_default().to_string_lossy(), &self.failures);
        let mut first = None;
        for (seed, scenario) in runs {
            fs::create_dir_all(folder)
                .with_context(|| format!("cannot make the folder {}", folder.display()))?;
            let path = folder.join(format!("{name}_{seed}.yaml"));
            write_file(&path, inputs, scenario?)?;
            first.get_or_insert(path);
        }
        if let Some(path) = first {
            note(format_args!("Wrote each failing run as a scenario, such as {}", path.display()));
        }
        Ok(())
    }

    pub(super) fn finish(
        &self,
        printer: Option<Printer>,
        summary: &str,
        recorder: &Recorder,
        passed: bool,
    ) -> Result<Status> {
        match printer {
            Some(mut printer) => printer.finish().and_then(|()| printer.summary(summary))?,
            None => print(format_args!("{summary}\n"))?,
        }
        self.outputs.write(recorder)?;
        Ok(if passed { Status::Success } else { Status::Failure })
    }
}
