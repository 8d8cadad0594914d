//! One SQLite file of a bag.

use std::fmt::Write;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, OpenFlags};
use tempfile::TempDir;

use super::part::{Fault, Message, Part, Topic, Visit};
use crate::Time;

/// The most that a compressed file may unpack to, since it does so on disk.
const MAX_UNPACKED: u64 = 64 << 30;

struct Database {
    connection: Connection,
    /// Why only the start of the file could be unpacked.
    cut: Option<io::Error>,
    _copy: Option<TempDir>,
}

impl Database {
    /// SQLite writes beside a file that it reads in WAL mode, unless told that nothing can change
    /// it, and then it ignores the log. So a file with a log is read from a copy, as is one that
    /// must be unpacked or trimmed.
    fn open(part: &Part) -> Result<Database, Fault> {
        let mut log = part.path.clone().into_os_string();
        log.push("-wal");
        let has_log = fs::metadata(&log).is_ok_and(|log| log.len() > 0);
        let (mut cut, mut copy) = (None, None);
        let connection = if part.zstd || has_log || whole_pages(&part.path)?.is_some() {
            let folder = copy.insert(TempDir::new()?).path();
            cut = unpack(part, &folder.join("bag"))?;
            if let Some(length) = whole_pages(&folder.join("bag"))? {
                File::options().write(true).open(folder.join("bag"))?.set_len(length)?;
            }
            if has_log {
                io::copy(&mut File::open(&log)?, &mut File::create(folder.join("bag-wal"))?)?;
            }
            Connection::open(folder.join("bag"))?
        } else {
            let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
                | OpenFlags::SQLITE_OPEN_URI
                | OpenFlags::SQLITE_OPEN_NO_MUTEX;
            Connection::open_with_flags(immutable(&std::path::absolute(&part.path)?), flags)?
        };
        // Without this, SQLite refuses the whole of a file that is shorter than its header says.
        connection.execute_batch("PRAGMA writable_schema = ON")?;
        Ok(Database { connection, cut, _copy: copy })
    }
}

fn unpack(part: &Part, to: &Path) -> Result<Option<io::Error>, Fault> {
    let mut contents = part.contents(File::open(&part.path)?)?.take(MAX_UNPACKED);
    match io::copy(&mut contents, &mut File::create(to)?) {
        Ok(MAX_UNPACKED) => Err(format!("it unpacks to over {} GiB", MAX_UNPACKED >> 30).into()),
        Err(why) if why.kind() == io::ErrorKind::StorageFull => {
            Err(format!("cannot unpack it to {}: {why}; set TMPDIR", to.display()).into())
        }
        result => Ok(result.err()),
    }
}

/// The length of the whole pages of a file that ends inside one. SQLite would fill the rest of that
/// page with zeros, and so make up messages.
fn whole_pages(path: &Path) -> io::Result<Option<u64>> {
    let (file, mut size) = (File::open(path)?, [0; 2]);
    file.read_exact_at(&mut size, 16)?;
    let page = match u16::from_be_bytes(size) {
        0 | 1 => 1 << 16,
        size => u64::from(size),
    };
    let length = file.metadata()?.len();
    Ok((length % page != 0).then_some(length - length % page))
}

fn immutable(path: &Path) -> PathBuf {
    let mut uri = String::from("file:");
    for byte in path.as_os_str().as_bytes() {
        let _ = write!(uri, "%{byte:02x}");
    }
    (uri + "?immutable=1").into()
}

pub(super) fn topics(part: &Part) -> Result<Vec<Topic>, Fault> {
    let database = Database::open(part)?;
    let connection = &database.connection;
    // Bags before Iron have no table of definitions.
    let schema = |type_name: &str| {
        let query = "SELECT encoded_message_definition FROM message_definitions \
                     WHERE topic_type = ? AND encoding = 'ros2msg'";
        connection.query_row(query, [type_name], |row| row.get::<_, String>(0)).ok()
    };
    let mut query = connection.prepare("SELECT name, type, serialization_format FROM topics")?;
    let rows = query.query_map([], |row| {
        let type_name: String = row.get(1)?;
        let schema = schema(&type_name).filter(|text| !text.is_empty());
        Ok(Topic { name: row.get(0)?, type_name, encoding: row.get(2)?, schema, listed: None })
    })?;
    Ok(rows.collect::<Result<_, _>>()?)
}

pub(super) fn read(part: &Part, wanted: &[&str], visit: Visit) -> Result<(), Fault> {
    let database = Database::open(part)?;
    let connection = &database.connection;
    let mut ids: Vec<(i64, usize)> = Vec::new();
    let mut query = connection.prepare("SELECT id, name FROM topics")?;
    for row in query.query_map([], |row| Ok((row.get(0)?, row.get::<_, String>(1)?)))? {
        let (id, name) = row?;
        ids.extend(wanted.iter().position(|wanted| *wanted == name).map(|topic| (id, topic)));
    }
    let total = connection.query_row("SELECT max(id) FROM messages", [], |row| row.get(0));
    let total: f64 = total.unwrap_or(f64::INFINITY);
    let list = ids.iter().map(|(id, _)| id.to_string()).collect::<Vec<_>>().join(",");
    let mut last = i64::MIN;
    let mut scan = |order: &str| -> Result<(), Fault> {
        let mut query = connection.prepare(&format!(
            "SELECT id, topic_id, timestamp, data FROM messages \
             WHERE topic_id IN ({list}) AND +id > {last} ORDER BY {order}"
        ))?;
        let mut rows = query.query([])?;
        while let Some(row) = rows.next()? {
            let (id, topic_id): (i64, i64) = (row.get(0)?, row.get(1)?);
            let Some(&(_, topic)) = ids.iter().find(|(id, _)| *id == topic_id) else { continue };
            let (time, bytes) = (Time::from_nanos(row.get(2)?), row.get_ref(3)?.as_bytes()?);
            last = last.max(id);
            if visit(Message { topic, time, bytes, progress: id as f64 / total }).is_break() {
                break;
            }
        }
        Ok(())
    };
    // In a cut-off file the index of times may end well before the table does.
    let result = scan("timestamp, id").or_else(|why| scan("id").and(Err(why)));
    drop(query);
    database.cut.map_or(result, |why| Err(why.into()))
}
