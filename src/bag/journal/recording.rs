//! Reading a journal.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::Path;

use mcap::records::Record;

use super::{CALL, CALLS, DECISION, INPUT, ROLE, SENT, SETUP, VERSION};
use crate::Time;
use crate::bag::error::Error;
use crate::bag::mcap_file;
use crate::bag::part::{Fault, Part};
use crate::gate::{Base, Binding, Gate, Input, Now, Options};
use crate::wire::{Library, Reader};

/// One record of a journal.
pub(crate) enum Entry<'a> {
    /// What follows, up to the next call, came out of this one.
    Call(Now, Input<'a>),
    Sent(&'a [u8]),
    Decision(&'a [u8]),
}

/// A journal, and what the node that wrote it was set up with.
pub(crate) struct Recording {
    part: Part,
    /// The release of the program that wrote it.
    pub release: String,
    pub spec: String,
    pub constants: Vec<(String, f64)>,
    pub binding: Binding,
    pub options: Options,
    pub library: Library,
    /// Each channel's role, and for an input its name in the binding and its type.
    channels: BTreeMap<u16, (String, String, String)>,
}

impl Recording {
    /// `None` if `path` is not a journal.
    pub(crate) fn open(path: &Path) -> Result<Option<Recording>, Error> {
        let Some(part) = Part::open(path).ok().filter(|part| !part.sqlite) else { return Ok(None) };
        Recording::from_part(part).map_err(|why| Error::new(path, why))
    }

    fn from_part(part: Part) -> Result<Option<Recording>, Fault> {
        let (mut setup, mut library) = (None, Library::default());
        let (mut types, mut channels) = (BTreeMap::new(), BTreeMap::new());
        // Damage is reported when the entries are read.
        let _ = mcap_file::records(&part, &mut |record, _| {
            match record {
                Record::Metadata(record) if record.name == SETUP => setup = Some(record.metadata),
                Record::Schema { header, data } => {
                    library.add_schema(&header.name, &String::from_utf8_lossy(&data));
                    types.insert(header.id, header.name);
                }
                Record::Channel(mut channel) => {
                    let mut take = |key| channel.metadata.remove(key).unwrap_or_default();
                    let type_name = types.get(&channel.schema_id).cloned().unwrap_or_default();
                    channels.insert(channel.id, (take(ROLE), take("name"), type_name));
                }
                Record::Message { .. } => return ControlFlow::Break(()),
                _ => {}
            }
            ControlFlow::Continue(())
        });
        let Some(mut setup) = setup else { return Ok(None) };
        let base = Base {
            footprint: setup.remove("footprint"),
            robot_radius: setup.remove("robot_radius").map(|radius| radius.parse()).transpose()?,
            frame: setup.remove("base_frame"),
        };
        let binding =
            Binding::new("the journal's binding", setup.remove("binding")).with_base(base);
        let renew_stamps = !setup.contains_key("keep_stamps");
        let never_idle = !setup.contains_key("idle");
        let mut take =
            |key: &str| setup.remove(key).ok_or(format!("the journal lacks its `{key}`"));
        let version = take("version")?;
        if version != VERSION {
            return Err(format!(
                "this is a journal of version {version}; this release reads version {VERSION}"
            )
            .into());
        }
        let constants: BTreeMap<String, f64> = serde_json::from_str(&take("constants")?)?;
        let (shadow, sim_time) = (take("shadow")?.parse()?, take("use_sim_time")?.parse()?);
        Ok(Some(Recording {
            part,
            release: take("release")?,
            spec: take("spec")?,
            constants: constants.into_iter().collect(),
            binding,
            options: Options { shadow, sim_time, renew_stamps, never_idle, ..Options::default() },
            library,
            channels,
        }))
    }

    /// For each channel of inputs, its position among `gate`'s, which may have another binding.
    pub(crate) fn route(&self, gate: &Gate) -> Result<BTreeMap<u16, usize>, Error> {
        let inputs = || self.channels.iter().filter(|(_, (role, ..))| role == INPUT);
        let routes = gate.inputs().iter().enumerate().map(|(at, topic)| {
            let found = inputs()
                .find(|(_, (_, name, kind))| *name == topic.name && *kind == topic.type_name);
            found.map(|(id, _)| (*id, at)).ok_or_else(|| {
                let there: Vec<_> =
                    inputs().map(|(_, (_, name, kind))| format!("{name} ({kind})")).collect();
                let (name, kind, there) = (&topic.name, &topic.type_name, there.join(", "));
                Error::new(
                    &self.part.path,
                    format!("the journal has no {name} ({kind}); it has {there}"),
                )
            })
        });
        routes.collect()
    }

    /// Visits every entry in order, with the share of the file that has been read. Returns a
    /// sentence that says where the journal ends, if it was not closed.
    pub(crate) fn read(
        &self,
        route: &BTreeMap<u16, usize>,
        visit: &mut dyn FnMut(Entry<'_>, f64) -> ControlFlow<()>,
    ) -> Option<String> {
        let mut span = None;
        let result = mcap_file::records(&self.part, &mut |record, progress| {
            let Record::Message { header, data } = &record else {
                return ControlFlow::Continue(());
            };
            let [steady, ros] =
                [header.log_time, header.publish_time].map(|t| Time::from_nanos(t as i64));
            span = Some((span.map_or(steady, |(first, _)| first), steady));
            let call = |input| Entry::Call(Now { steady, ros }, input);
            let entry = match self.channels.get(&header.channel_id).map(|(role, ..)| &role[..]) {
                Some(INPUT) => route
                    .get(&header.channel_id)
                    .map(|&topic| call(Input::Message { topic, bytes: data })),
                Some(CALL) => {
                    let text = Reader::new(data).and_then(|mut reader| reader.text());
                    CALLS.iter().find(|(name, _)| Ok(*name) == text).map(|(_, input)| call(*input))
                }
                Some(SENT) => Some(Entry::Sent(data)),
                Some(DECISION) => Some(Entry::Decision(data)),
                _ => None,
            };
            entry.map_or(ControlFlow::Continue(()), |entry| visit(entry, progress))
        });
        let (first, last) = span.unwrap_or_default();
        let (path, length) = (self.part.path.display(), (last - first).as_secs());
        result.err().map(|why| {
            format!("{path} is cut off or damaged {length:.3} s into the recording: {why}")
        })
    }
}
