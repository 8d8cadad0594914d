//! `--output`: a bag of the inputs, the enforced commands and the decisions.

use std::fs::{self, File, Permissions};
use std::io::BufWriter;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, ensure};
use tempfile::TempDir;

use crate::bag::Writer;
use crate::cli::output::{OutputFile, note, refuse_input};
use crate::gate::{self, DecisionEncoder, Gate, Input, Now, Output};
use crate::wire::Library;

/// Where the bag is written until it is whole.
enum Draft {
    File(OutputFile),
    Folder { draft: TempDir, file: String },
}

pub(super) struct OutputBag {
    path: PathBuf,
    writer: Writer<BufWriter<File>>,
    draft: Draft,
    encoder: DecisionEncoder,
    /// The writer's topic for each input, or `None` if an earlier input has the same messages.
    inputs: Vec<Option<usize>>,
    sent: usize,
    decisions: usize,
    clock: Option<usize>,
}

impl OutputBag {
    /// `names` are those that the gate's inputs had in the recording.
    pub(super) fn create(
        path: &Path,
        protected: &[&Path],
        gate: &Gate,
        names: &[&str],
    ) -> Result<OutputBag> {
        refuse_input(path, protected)?;
        let cannot = || format!("cannot write {}", path.display());
        let (draft, file) = if path.extension().is_some_and(|extension| extension == "mcap") {
            let mut draft = OutputFile::create(path, protected)?;
            let file = draft.writer().get_ref().try_clone();
            (Draft::File(draft), file)
        } else {
            let vacant =
                fs::read_dir(path).map_or(!path.exists(), |mut entries| entries.next().is_none());
            ensure!(
                vacant,
                "{} exists already; choose another name for the new bag",
                path.display()
            );
            let absolute = std::path::absolute(path).with_context(cannot)?;
            let parent = absolute.parent().unwrap_or(&absolute);
            fs::metadata(parent).with_context(cannot)?;
            let draft = tempfile::Builder::new()
                .permissions(Permissions::from_mode(0o777))
                .tempdir_in(parent);
            let draft = draft.with_context(cannot)?;
            let file = format!("{}_0.mcap", absolute.file_name().unwrap_or_default().display());
            let opened = File::create(draft.path().join(&file));
            (Draft::Folder { draft, file }, opened)
        };
        let mut writer =
            Writer::new(BufWriter::new(file.with_context(cannot)?)).with_context(cannot)?;

        let inputs = gate.inputs().iter().zip(names).enumerate();
        let inputs = inputs.map(|(i, (topic, name))| {
            (!names[..i].contains(name)).then(|| writer.topic(name, &topic.layout))
        });
        let inputs = inputs.collect();
        let vacant_name = |name: &str, suffix| {
            let mut name = name.trim_start_matches(['~', '/']).to_owned();
            while names.iter().any(|taken| taken.trim_start_matches('/') == name) {
                name.push_str(suffix);
            }
            name
        };
        let sent =
            writer.topic(&vacant_name(&gate.output().name, "_enforced"), &gate.output().layout);
        let layout = |name| Library::default().layout(name).map_err(Error::msg);
        let decisions =
            writer.topic(&vacant_name("enforcer/decisions", "_"), &*layout(gate::DECISION)?);
        let (spec, _, options) = gate.setup();
        let clock = layout("rosgraph_msgs/msg/Clock")?;
        let clock = (options.sim_time && options.recorded).then(|| writer.topic("clock", &clock));
        let encoder = DecisionEncoder::new(spec);
        Ok(OutputBag {
            path: path.to_owned(),
            writer,
            draft,
            encoder,
            inputs,
            sent,
            decisions,
            clock,
        })
    }

    pub(super) fn input(&mut self, now: Now, input: Input<'_>) {
        if let Input::Message { topic, bytes } = input
            && let Some(&Some(topic)) = self.inputs.get(topic)
        {
            self.writer.write(topic, now.steady, now.steady, bytes);
        }
    }

    pub(super) fn clock(&mut self, now: Now, bytes: &[u8]) {
        if let Some(topic) = self.clock {
            self.writer.write(topic, now.steady, now.steady, bytes);
        }
    }

    pub(super) fn output(&mut self, now: Now, output: Output<'_>) {
        let (topic, bytes) = match output {
            Output::Send(bytes) => (self.sent, bytes),
            Output::Decision { decision, stamp } => {
                (self.decisions, self.encoder.encode(decision, stamp))
            }
            Output::Notice(..) => return,
        };
        self.writer.write(topic, now.steady, now.steady, bytes);
    }

    pub(super) fn has_failed(&self) -> bool {
        self.writer.failure().is_some()
    }

    /// Puts the bag in place.
    pub(super) fn commit(mut self) -> Result<()> {
        let cannot = || format!("cannot write {}", self.path.display());
        self.writer.finish().map_err(Error::msg).with_context(cannot)?;
        match self.draft {
            Draft::File(file) => file.commit()?,
            Draft::Folder { mut draft, file } => {
                let (name, text) = self.writer.metadata(&file)?;
                fs::write(draft.path().join(name), text).with_context(cannot)?;
                fs::rename(draft.path(), &self.path).with_context(cannot)?;
                draft.disable_cleanup(true);
            }
        }
        note(format_args!("Wrote {}", self.path.display()));
        Ok(())
    }
}
