//! Times as files state them: seconds, a Unix epoch, ISO dates or a time of day.

use chrono::{DateTime, NaiveDateTime, NaiveTime};

use super::excerpt;
use crate::Time;

const SECOND: i128 = 1_000_000_000;

/// Three years. A first time beyond it is a date, not the length of a run.
const EPOCH_FROM: i128 = 100_000_000 * SECOND;

/// The years 2000 to 2050 as a spreadsheet counts them, in days.
const DAY_NUMBERS: std::ops::Range<i128> = 36_526 * SECOND..54_789 * SECOND;

/// Turns a file's times into times from the start of a run, exactly, and refuses to go back.
/// Plain seconds stay as they are; dates and times of day count from the first.
#[derive(Default)]
pub(crate) struct Clock {
    /// Nanoseconds in the unit of plain numbers, once stated or inferred.
    unit: Option<i128>,
    always_from_first: bool,
    /// The first time, while it may still turn out to be a day number.
    suspect: Option<i128>,
    start: Option<(Form, i128)>,
    origin: Option<String>,
    last: (Time, String),
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Number,
    ZonedDate,
    LocalDate,
    TimeOfDay,
}

impl Clock {
    /// `unit` is what the heading says, if anything.
    pub(crate) fn new(unit: Option<&str>) -> Result<Clock, String> {
        let unit = match unit.map(str::to_lowercase).as_deref() {
            None | Some("utc" | "iso" | "unix" | "epoch") => None,
            Some("s" | "sec" | "secs" | "second" | "seconds") => Some(SECOND),
            Some("ms" | "msec" | "milliseconds") => Some(1_000_000),
            Some("us" | "µs" | "μs" | "microseconds") => Some(1_000),
            Some("ns" | "nanoseconds") => Some(1),
            Some("min" | "minutes") => Some(60 * SECOND),
            Some(other) => {
                return Err(format!("`{other}` is no unit of time; use s, ms, us or ns"));
            }
        };
        Ok(Clock { unit, ..Clock::default() })
    }

    /// Makes plain seconds count from the first too.
    pub(crate) fn starting_at_first(self) -> Clock {
        Clock { always_from_first: true, ..self }
    }

    /// The time that became 0, if times were shifted.
    pub(crate) fn origin(&self) -> Option<&str> {
        self.origin.as_deref()
    }

    /// The next time. Numbers must have a decimal point.
    pub(crate) fn read(&mut self, text: &str) -> Result<Time, String> {
        let shown = || excerpt(text, 40);
        let is_unstated = self.unit.is_none() && self.start.is_none();
        let (form, nanos) = self.parse(text).ok_or_else(|| not_a_time(text))?;
        let (first_form, origin) = *self.start.get_or_insert_with(|| {
            let shifted = self.always_from_first
                || nanos >= if form == Form::TimeOfDay { 3600 * SECOND } else { EPOCH_FROM }
                || matches!(form, Form::ZonedDate | Form::LocalDate);
            self.origin = shifted.then(|| text.to_owned());
            (form, if shifted { nanos } else { 0 })
        });
        if form != first_form {
            return Err(format!("the time {} is in another form than those before it", shown()));
        }
        if is_unstated && form == Form::Number && DAY_NUMBERS.contains(&nanos) {
            self.suspect = Some(nanos);
        } else if let Some(first) = self.suspect.take_if(|first| nanos > *first)
            && nanos - first < SECOND / 2000
        {
            let fix = "save them as ISO dates, or if they are seconds, head the column `t (s)`";
            return Err(format!("times such as {} look like a spreadsheet's days; {fix}", shown()));
        }
        if nanos - origin >= EPOCH_FROM {
            return Err(format!("the time {} is more than three years after the start", shown()));
        }
        let time = Time::from_nanos(i64::try_from(nanos - origin).unwrap_or(i64::MIN));
        if time < self.last.0 {
            return Err(match self.last.1.as_str() {
                "" => format!("the time {} is before the start, which is 0", shown()),
                last => {
                    format!("time runs backwards: {} comes after {}", shown(), excerpt(last, 40))
                }
            });
        }
        self.last.0 = time;
        text.clone_into(&mut self.last.1);
        Ok(time)
    }

    /// How long before the last time a stamp lies. Stamps may go back, even to before the start.
    /// `own` has the unit of their column, which is this clock's if it states none.
    pub(crate) fn age(&self, stamp: &str, own: &Clock) -> Result<Time, String> {
        let (shown, now) = (|| excerpt(stamp, 40), || excerpt(&self.last.1, 40));
        let mut reader = Clock { unit: own.unit.or(self.unit), ..Clock::default() };
        let (form, nanos) = reader.parse(stamp).ok_or_else(|| not_a_time(stamp))?;
        let Some((_, origin)) = self.start.filter(|(first, _)| *first == form) else {
            return Err(format!(
                "the stamp {} is in another form than the time {}",
                shown(),
                now()
            ));
        };
        let fault = match i128::from(self.last.0.as_nanos()) - (nanos - origin) {
            ..0 => "after",
            EPOCH_FROM.. => "more than three years before",
            age => return Ok(Time::from_nanos(age as i64)),
        };
        Err(format!(
            "the stamp {} is {fault} the time {}; a stamp says when the readings were taken, on \
             the clock that says when they came",
            shown(),
            now()
        ))
    }

    fn parse(&mut self, text: &str) -> Option<(Form, i128)> {
        if let Ok(number) = text.parse::<f64>() {
            let billionths = billionths(text, number)?;
            // The size of an epoch tells its unit, for any date from 1973 to the year 5000.
            let inferred = [1, 1_000, 1_000_000]
                .into_iter()
                .find(|unit| billionths / SECOND * unit >= EPOCH_FROM);
            let unit = *self.unit.get_or_insert(inferred.unwrap_or(SECOND));
            let nanos = billionths.checked_mul(unit)?.checked_add(SECOND / 2)?.div_euclid(SECOND);
            return Some((Form::Number, nanos));
        }
        let text = text.to_uppercase().replace(',', ".").replace(" UTC", "Z").replace('T', " ");
        // Only with the year first is a date with slashes not ambiguous.
        let year_first = text.bytes().take_while(u8::is_ascii_digit).count() == 4;
        let text = text.replace('/', "-");
        let nanos = |date: NaiveDateTime| date.and_utc().timestamp_nanos_opt().map(i128::from);
        if !year_first {
            let time = NaiveTime::parse_from_str(&text, "%H:%M:%S%.f").ok()? - NaiveTime::MIN;
            Some((Form::TimeOfDay, time.num_nanoseconds()?.into()))
        } else if let Ok(date) = DateTime::parse_from_str(&text, "%Y-%m-%d %H:%M:%S%.f %#z") {
            Some((Form::ZonedDate, nanos(date.naive_utc())?))
        } else {
            let date = NaiveDateTime::parse_from_str(&text, "%Y-%m-%d %H:%M:%S%.f").ok()?;
            Some((Form::LocalDate, nanos(date)?))
        }
    }
}

fn not_a_time(text: &str) -> String {
    let (shown, hint) =
        (excerpt(text, 40), "write seconds, or an ISO date such as 2025-03-01T12:00:00.5");
    match text.matches(['/', '.']).count() >= 2 {
        true => format!("the date {shown} may have its day or its month first; {hint}"),
        false => format!("{shown} is not a time; {hint}"),
    }
}

/// A number times 10⁹, from its digits: a float holds an epoch only to 200 ns.
fn billionths(text: &str, number: f64) -> Option<i128> {
    if number.is_nan() || number.abs() > 1e20 {
        return None;
    }
    let digits = if text.contains(['e', 'E']) { number.to_string() } else { text.to_owned() };
    let (whole, decimals) = digits.split_once('.').unwrap_or((&digits, ""));
    let tenths: i128 = format!("{whole}{decimals:0<10.10}").parse().ok()?;
    Some((tenths + 5).div_euclid(10))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last(unit: Option<&str>, times: &[&str]) -> Result<i64, String> {
        let mut clock = Clock::new(unit)?;
        times.iter().try_fold(0, |_, time| clock.read(time).map(Time::as_nanos))
    }

    #[test]
    fn every_form_gives_the_same_nanosecond() {
        for times in [
            ["1", "1.1"],
            ["0", "1.0999999999999999"],
            ["0", "11e-1"],
            ["1700000000.2", "1700000001.3"],
            ["1700000000200", "1700000001300"],
            ["1700000000200000", "1700000001300000"],
            ["1700000000200000000", "1700000001300000000"],
            ["2025-03-01T23:59:59Z", "2025-03-02T01:00:00.1+01:00"],
            ["2025-03-01 12:00:00", "2025/03/01 12:00:01,1"],
            ["12:00:00", "12:00:01.1"],
            ["00:00:01", "00:00:01.1"],
        ] {
            assert_eq!(last(None, &times), Ok(1_100_000_000), "{times:?}");
        }
        assert_eq!(last(Some("ms"), &["1100"]), Ok(1_100_000_000));
    }

    #[test]
    fn doubtful_times_are_refused_with_the_cause() {
        for (times, cause) in [
            (&["2", "1"][..], "backwards"),
            (&["45717.5", "45717.500011574"], "spreadsheet's days"),
            (&["-1"], "before the start"),
            (&["nan"], "not a time"),
            (&["1e300"], "not a time"),
            (&["0", "1700000000"], "three years"),
            (&["01/02/2024 10:00:00"], "day or its month"),
            (&["2025-03-01T12:00:00Z", "2025-03-01T12:00:01"], "another form"),
        ] {
            let message = last(None, times).unwrap_err();
            assert!(message.contains(cause), "{message}");
        }
    }
}
