//! Worlds drawn in characters, in a scenario or many to a file.

use std::path::Path;

use super::plane::{Point, Shape};
use crate::sim::fields::Section;
use crate::text::{self, excerpt};
use crate::yaml::{Node, Reader};

const MOST_POSTS: usize = 100_000;

/// The grids of a file, each with its number, in the order of the file.
pub(crate) struct Worlds {
    file: String,
    pub all: Vec<(u64, String)>,
}

impl Worlds {
    /// Each grid follows a line `world N`. A file with one grid needs no such line.
    pub(crate) fn read(path: &Path) -> Result<Worlds, String> {
        let file = path.display().to_string();
        let text = text::read(path).map_err(|error| error.to_string())?;
        let mut all: Vec<(u64, String)> = Vec::new();
        for (line, row) in (1..).zip(text.lines().map(str::trim)).filter(|(_, r)| !r.is_empty()) {
            let wrong = |message: String| format!("{file}:{line}: {message}");
            if let Some(rest) = row.get(..5).filter(|w| w.eq_ignore_ascii_case("world")) {
                let number = (row[rest.len()..].trim().parse())
                    .map_err(|_| wrong("write a heading as `world 12`".into()))?;
                if all.iter().any(|(known, _)| *known == number) {
                    return Err(wrong(format!("world {number} is there twice")));
                }
                all.push((number, String::new()));
                continue;
            }
            if all.is_empty() {
                all.push((0, String::new()));
            }
            if let Some((_, rows)) = all.last_mut() {
                check(row, rows.lines().next()).map_err(wrong)?;
                rows.extend([row, "\n"]);
            }
        }
        match all.iter().find(|(_, rows)| rows.is_empty()) {
            Some((number, _)) => Err(format!("{file}: world {number} has no rows")),
            None if all.is_empty() => Err(format!("{file} holds no grid")),
            None => Ok(Worlds { file, all }),
        }
    }

    pub(crate) fn rows(&self, number: u64) -> Result<&str, String> {
        let found = self.all.iter().find(|(known, _)| *known == number);
        found.map(|(_, rows)| rows.as_str()).ok_or_else(|| {
            let numbers = || self.all.iter().map(|(number, _)| *number);
            let (least, most) = (numbers().min().unwrap_or(0), numbers().max().unwrap_or(0));
            let (file, count) = (&self.file, self.all.len());
            format!("{file} has no world {number}; it has {count}, from {least} to {most}")
        })
    }
}

fn check(row: &str, first: Option<&str>) -> Result<(), String> {
    if row.contains(|c| c != '#' && c != '.') {
        return Err(format!("a row of a grid holds only `#` and `.`, not {}", excerpt(row, 40)));
    }
    match first.map(str::len).filter(|width| *width != row.len()) {
        Some(width) => Err(format!("a row has {} cells, and the first has {width}", row.len())),
        None => Ok(()),
    }
}

/// The posts of a `grid` section, whose last row has the least y.
pub(super) fn posts(reader: &mut Reader<'_>, node: &Node, folder: &Path) -> Vec<Shape> {
    let mut section =
        Section::new(reader, Some(node), &["rows", "file", "world", "cell", "origin"]);
    let cell = section.number("cell", 0.001..=100.0).unwrap_or(0.15);
    let origin = section.point("origin").unwrap_or_default();
    let number = section.count("world", 0..=u32::MAX as usize);
    let rows = match (section.text("rows"), section.text("file")) {
        (Some(rows), None) if number.is_none() => Ok(rows),
        (None, Some(file)) => {
            Worlds::read(&folder.join(file)).and_then(|worlds| match (number, &worlds.all[..]) {
                (Some(number), _) => worlds.rows(number as u64).map(str::to_owned),
                (None, [(_, only)]) => Ok(only.clone()),
                (None, all) => Err(format!("the file has {} worlds; give `world`", all.len())),
            })
        }
        _ => Err("a grid has either `rows`, or a `file` and the number of a `world`".into()),
    };
    let posts = rows.and_then(|rows| {
        let rows: Vec<_> = rows.split_whitespace().collect();
        rows.iter().try_for_each(|row| check(row, rows.first().copied()))?;
        let cells = rows.iter().rev().enumerate().flat_map(|(y, row)| {
            row.match_indices('#').map(move |(x, _)| Point::new(x as f64, y as f64))
        });
        let posts: Vec<_> = cells.map(|at| Shape::Disc(origin + at * cell, cell / 2.0)).collect();
        if posts.len() > MOST_POSTS {
            return Err(format!("a grid may have up to {MOST_POSTS} posts"));
        }
        Ok(posts)
    });
    posts.unwrap_or_else(|message| {
        section.error(if section.get("file").is_some() { "file" } else { "rows" }, message);
        Vec::new()
    })
}
