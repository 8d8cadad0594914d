//! A lead's speed from a CSV file.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;

use crate::sim::fields::{FASTEST, LONGEST};
use crate::text::{self, Clock, Error, Heading, Lines, Table, excerpt};

/// Units of speed: the name, other spellings, and one of it in m/s.
pub(crate) const UNITS: [(&str, &[&str], f64); 4] = [
    ("m/s", &["mps"], 1.0),
    ("km/h", &["kmh", "kph", "kmph"], 1.0 / 3.6),
    ("mph", &["mi/h"], 0.44704),
    ("ft/s", &["fps"], 0.3048),
];

const MOST_ROWS: usize = 10_000_000;
/// Receivers report a speed a little below zero at rest.
const SLOWEST: f64 = -0.5;
/// Two rows with one time whose speeds are this close, in m/s, are one car under a coarse clock.
const REPEAT: f64 = 1.0;
const SEVERAL: &str = "; if the file holds several drives, pick one with `where` or --lead-where";

/// A file, and how to read it. What is left out is found from the header.
#[derive(Clone, Debug, Default)]
pub(crate) struct Recording {
    pub file: PathBuf,
    pub time: Option<String>,
    pub speed: Option<String>,
    pub unit: Option<String>,
    /// Only rows with these values in these columns count.
    pub filter: Vec<(String, String)>,
}

impl Recording {
    /// Seconds from the first row, with speeds in m/s. Rows with no speed are passed over.
    pub(crate) fn read(&self) -> Result<Vec<(f64, f64)>, Error> {
        let lines =
            Lines::new(&self.file.display().to_string(), BufReader::new(text::open(&self.file)?));
        let named = |name: &Option<String>, what: &str| {
            name.as_ref().map_or_else(|| format!("a {what}"), |name| excerpt(name, 40))
        };
        let wanted = format!(
            "{} and {} (name them with `time` and `speed`, or --lead-time and --lead-speed)",
            named(&self.time, "time"),
            named(&self.speed, "speed"),
        );
        let table = Table::open(lines, &wanted, |row| {
            self.time_column(row).is_some() && !self.speed_columns(row).is_empty()
        })?;
        self.points(table)
    }

    fn time_column(&self, row: &[Heading]) -> Option<usize> {
        let find = |test: &dyn Fn(&Heading) -> bool| row.iter().position(test);
        match &self.time {
            Some(name) => find(&|heading| heading.is(name)),
            None => find(&Heading::is_time)
                .or_else(|| find(&|h| h.mentions("time") || h.mentions("secs"))),
        }
    }

    /// The best candidates. Of several cars' speeds, the lead's is named so or is number 1.
    fn speed_columns(&self, row: &[Heading]) -> Vec<usize> {
        let all = |test: &dyn Fn(&Heading) -> bool| -> Vec<usize> {
            (0..row.len()).filter(|&column| test(&row[column])).collect()
        };
        if let Some(name) = &self.speed {
            let exact = all(&|heading| heading.text == *name);
            return if exact.is_empty() { all(&|heading| heading.is(name)) } else { exact };
        }
        let is_speed = |heading: &Heading| {
            heading.mentions("speed")
                || heading.mentions("velocity")
                || heading.is("v")
                || unit_of(heading).is_some()
        };
        let leads = all(&|h| is_speed(h) && h.mentions("lead") || h.is("vl") || h.is("speed1"));
        if leads.is_empty() { all(&is_speed) } else { leads }
    }

    /// One of the file's speeds in m/s.
    fn scale(&self, heading: &Heading) -> Result<f64, String> {
        let known = UNITS.map(|(name, ..)| name).join(", ");
        let unknown =
            |unit: &str| format!("{} is no unit of speed; use one of {known}", excerpt(unit, 20));
        match (&self.unit, unit_of(heading)) {
            (Some(given), stated) => match unit(given) {
                Some(scale) if stated.is_none_or(|stated| stated == scale) => Ok(scale),
                Some(_) => {
                    Err(format!("the column {} is not in {given}", excerpt(&heading.text, 40)))
                }
                None => Err(unknown(given)),
            },
            (None, Some(scale)) => Ok(scale),
            (None, None) => heading.unit.as_deref().map_or(Ok(1.0), |unit| Err(unknown(unit))),
        }
    }

    fn points(&self, mut table: Table<impl BufRead>) -> Result<Vec<(f64, f64)>, Error> {
        let row = table.headings().to_vec();
        let (time, speed) = match (self.time_column(&row), &self.speed_columns(&row)[..]) {
            (Some(time), &[speed]) => (time, speed),
            (_, several) => {
                let names: Vec<_> =
                    several.iter().map(|&column| excerpt(&row[column].text, 40)).collect();
                let names = names.join(", ");
                return Err(table.error(format!(
                    "any of {names} may be the speed; name one with `speed` or --lead-speed"
                )));
            }
        };
        let scale = self.scale(&row[speed]).map_err(|message| table.error(message))?;
        let clock =
            Clock::new(row[time].unit.as_deref()).map_err(|message| table.error(message))?;
        let mut clock = clock.starting_at_first();
        let filter =
            self.filter.iter().map(|(name, value)| match row.iter().position(|h| h.is(name)) {
                Some(column) => Ok((column, value)),
                None => Err(table.error(format!("there is no column {}", excerpt(name, 40)))),
            });
        let filter = filter.collect::<Result<Vec<_>, _>>()?;

        let mut points: Vec<(f64, f64)> = Vec::new();
        while table.next_row()? {
            let matches = |(column, value): &(usize, &String)| {
                table.cell(*column) == *value
                    || table.number(*column).is_ok_and(|n| value.parse() == Ok(n))
            };
            if !filter.iter().all(matches) {
                continue;
            }
            let t = table.time(time, &mut clock).map_err(with_filter_hint)?.as_secs();
            let value = table.number(speed)? * scale;
            if t > LONGEST || points.len() >= MOST_ROWS {
                return Err(table.error(format!(
                    "a recording may have up to {MOST_ROWS} rows and {LONGEST} s"
                )));
            } else if points
                .last()
                .is_some_and(|&(last, speed)| last == t && (value - speed).abs() > REPEAT)
            {
                return Err(table.error(format!("there are two speeds for one time{SEVERAL}")));
            } else if (SLOWEST..=FASTEST).contains(&value) {
                points.push((t, value.max(0.0)));
            } else if !value.is_nan() {
                return Err(table.cell_error(
                    speed,
                    &format!("is no speed from 0 to {FASTEST} m/s; check the unit"),
                ));
            }
        }
        if points.last().is_none_or(|(t, _)| *t == 0.0) {
            let which = if filter.is_empty() { "" } else { " that match `where`" };
            return Err(table.error(format!("there are fewer than two rows with a speed{which}")));
        }
        Ok(points)
    }
}

fn with_filter_hint(mut error: Error) -> Error {
    if let Error::Content { message, .. } = &mut error
        && message.contains("backwards")
    {
        message.push_str(SEVERAL);
    }
    error
}

fn unit(text: &str) -> Option<f64> {
    let text = text.to_lowercase().replace(' ', "");
    UNITS
        .iter()
        .find(|(name, others, _)| *name == text || others.contains(&&*text))
        .map(|(.., scale)| *scale)
}

/// From `speed (km/h)`, or from the end of a name such as `speed_kmh` or `cycMps`.
fn unit_of(heading: &Heading) -> Option<f64> {
    if let Some(stated) = &heading.unit {
        return unit(stated);
    }
    let name = heading.name.to_lowercase().replace("km_h", "kmh");
    let ends = |(unit, others, _): &&(&str, &[&str], f64)| {
        others.iter().chain([unit]).any(|end| name.ends_with(end))
    };
    // `timestamps` ends in `mps` too.
    UNITS.iter().find(ends).filter(|_| !heading.mentions("stamp")).map(|(.., scale)| *scale)
}
