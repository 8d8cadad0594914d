//! Which files make up a bag, and what its `metadata.yaml` says of them.

use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::error::Error;
use super::part::{Fault, Topic};
use crate::{text, yaml};

pub(super) const METADATA: &str = "metadata.yaml";

#[derive(Default)]
pub(super) struct Listing {
    pub(super) files: Vec<PathBuf>,
    pub(super) topics: Vec<Topic>,
    pub(super) flaws: Vec<String>,
}

/// The keys that every version of the metadata has. Storage and compression are left out because
/// the files themselves show both.
#[derive(Deserialize)]
struct Metadata {
    rosbag2_bagfile_information: Information,
}

#[derive(Deserialize)]
struct Information {
    relative_file_paths: Vec<PathBuf>,
    topics_with_message_count: Vec<Counted>,
}

#[derive(Deserialize)]
struct Counted {
    topic_metadata: Described,
    message_count: u64,
}

#[derive(Deserialize)]
struct Described {
    name: String,
    #[serde(rename = "type")]
    type_name: String,
    #[serde(default)]
    serialization_format: String,
}

pub(super) fn list(path: &Path) -> Result<Listing, Error> {
    let is_folder = fs::metadata(path).map_err(|why| Error::new(path, why))?.is_dir();
    let folder = match path.parent() {
        _ if is_folder => path,
        Some(parent) if path.ends_with(METADATA) => &Path::new(".").join(parent),
        _ => return Ok(Listing { files: vec![path.to_owned()], ..Listing::default() }),
    };
    let present = storage_files(folder).map_err(|why| Error::new(folder, why))?;
    // A recorder that is killed leaves no metadata.
    Ok(from_metadata(folder, &present).unwrap_or_else(|why| Listing {
        files: present,
        topics: Vec::new(),
        flaws: vec![format!("the files were read in order of name, without metadata: {why}")],
    }))
}

fn from_metadata(folder: &Path, present: &[PathBuf]) -> Result<Listing, Fault> {
    let path = folder.join(METADATA);
    let metadata: Metadata = yaml::from_str(&path.display().to_string(), &text::read(&path)?)?;
    let information = metadata.rosbag2_bagfile_information;
    // Early versions put the folder's name in front, which is wrong once the folder is renamed.
    let names = information.relative_file_paths.iter().filter_map(|path| path.file_name());
    let files: Vec<_> = names.map(|name| folder.join(name)).collect();
    if !files.iter().any(|file| file.exists()) && !present.is_empty() {
        return Err(format!("none of the files that {} lists is there", path.display()).into());
    }
    let topics = information.topics_with_message_count.into_iter().map(|topic| Topic {
        name: topic.topic_metadata.name,
        type_name: topic.topic_metadata.type_name,
        encoding: topic.topic_metadata.serialization_format,
        schema: None,
        listed: Some(topic.message_count),
    });
    Ok(Listing { files, topics: topics.collect(), flaws: Vec::new() })
}

/// In the order of a split recording, in which `_10` follows `_9`.
fn storage_files(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let plain = name.trim_end_matches(".zstd");
        // While it compresses a file, the recorder has both; the plain one is whole.
        let twin = plain != name && folder.join(plain).exists();
        if (plain.ends_with(".mcap") || plain.ends_with(".db3")) && !twin {
            files.push((plain.len(), path));
        }
    }
    files.sort();
    Ok(files.into_iter().map(|(_, path)| path).collect())
}
