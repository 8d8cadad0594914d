//! The bytes on the wire, written and read by hand as a sensor or an actuator would.

use super::dice::Nanos;
use super::model::Model;

/// The system time at which the plant starts.
pub const EPOCH: Nanos = 1_700_000_000_000_000_000;

#[derive(Clone, Debug)]
pub struct Command {
    pub action: usize,
    pub args: Vec<f64>,
    /// Whether the message says that it only restates the standing command.
    pub is_repeat: bool,
}

/// A message in little-endian CDR.
pub struct Writer(pub Vec<u8>);

impl Writer {
    /// Starts with a header, whose stamp is zero if there is none.
    pub fn stamped(stamp: Option<Nanos>, frame: &str) -> Writer {
        let stamp = stamp.map_or(0, |stamp| EPOCH + stamp) as usize;
        Writer(vec![0, 1, 0, 0])
            .count(stamp / 1_000_000_000)
            .count(stamp % 1_000_000_000)
            .text(frame)
    }

    fn aligned(mut self, bytes: &[u8]) -> Writer {
        self.0.resize(4 + (self.0.len() - 4).next_multiple_of(bytes.len()), 0);
        self.0.extend(bytes);
        self
    }

    pub fn count(self, count: usize) -> Writer {
        self.aligned(&(count as u32).to_le_bytes())
    }

    pub fn text(self, text: &str) -> Writer {
        let mut writer = self.count(text.len() + 1);
        writer.0.extend(text.bytes().chain([0]));
        writer
    }

    pub fn floats(self, values: &[f64]) -> Writer {
        values.iter().fold(self, |writer, value| writer.aligned(&value.to_le_bytes()))
    }
}

struct Reader<'a> {
    body: &'a [u8],
    at: usize,
}

impl<'a> Reader<'a> {
    fn aligned<const N: usize>(&mut self) -> [u8; N] {
        self.at = self.at.next_multiple_of(N) + N;
        self.body[self.at - N..self.at].try_into().unwrap()
    }

    fn count(&mut self) -> usize {
        u32::from_le_bytes(self.aligned()) as usize
    }

    fn text(&mut self) -> &'a str {
        let length = self.count();
        self.at += length;
        str::from_utf8(&self.body[self.at - length..self.at - 1]).unwrap()
    }
}

/// How commands travel, to the gate and from it.
#[derive(Clone, Copy)]
pub enum Format {
    /// The package's own `Command`.
    Own,
    /// A `TwistStamped` whose frame names the action, and whose first fields are the arguments.
    Twist,
}

impl Format {
    pub fn write(self, action: &str, args: &[f64], stamp: Option<Nanos>) -> Vec<u8> {
        match self {
            Format::Own => Writer::stamped(stamp, "").text(action).count(args.len()).floats(args).0,
            Format::Twist => {
                Writer::stamped(stamp, action).floats(args).floats(&[0.0; 6][args.len()..]).0
            }
        }
    }

    pub fn read(self, model: &Model, bytes: &[u8]) -> Command {
        assert_eq!(bytes[..4], [0, 1, 0, 0], "the output is not little-endian CDR");
        let mut reader = Reader { body: &bytes[4..], at: 8 };
        let frame = reader.text();
        let (name, count) = match self {
            Format::Own => (reader.text(), Some(reader.count())),
            Format::Twist => (frame, None),
        };
        let action = model.actions.iter().position(|action| action.name == name);
        let action = action.unwrap_or_else(|| panic!("the actuator has no action `{name}`"));
        let count = count.unwrap_or(model.actions[action].args.len());
        let args = (0..count).map(|_| f64::from_le_bytes(reader.aligned())).collect();
        Command { action, args, is_repeat: frame == "stutter" }
    }
}
