//! Draws the topics that carry a model's readings, and writes the binding for them.

use super::dice::Dice;
use super::draw::Family;
use super::model::{ARGUMENTS, Model, Sensing, map};
use super::term::{Leaves, Term, Unary};

/// The fields of a `TwistStamped`, which every topic of a drawn binding carries.
pub const FIELDS: [&str; 6] =
    ["linear.x", "linear.y", "linear.z", "angular.x", "angular.y", "angular.z"];
const TYPE: &str = "type: geometry_msgs/msg/TwistStamped";

pub struct Field {
    pub variable: usize,
    /// What the sensor writes, where the argument is the variable with its noise.
    pub written: Term,
    /// How the binding undoes that, where the argument is the field.
    read: Term,
}

#[derive(Default)]
pub struct Topic {
    pub fields: Vec<Field>,
    /// Entries of `set` that come from rates.
    rates: Vec<String>,
    /// Whether its readings count from their arrival, so that they must be fresh.
    pub ignores_stamps: bool,
}

pub struct Binding {
    pub topics: Vec<Topic>,
    /// `None` for the default binding, where all topics are senders of `State`.
    pub text: Option<String>,
    /// Whether the gate waits for a first reading.
    pub awaits: bool,
}

impl Field {
    fn plain(variable: usize) -> Field {
        Field { variable, written: Term::Arg(0), read: Term::Arg(0) }
    }

    fn draw(dice: &mut Dice, variable: usize, sensing: &Sensing) -> Field {
        let it = || Term::Arg(0);
        let (written, read) = match (sensing, dice.below(4)) {
            (&Sensing::Beside(x), 0) => {
                let scale = || Term::Var(x).apply(Unary::Sin) + 2.0;
                (it() / scale(), it() * scale())
            }
            (&Sensing::Beside(x), 1) => (it() + Term::Var(x), it() - Term::Var(x)),
            (&Sensing::Beside(x), _) => (it() - Term::Var(x), Term::Var(x) + it()),
            (_, 0) => (it() * -2.0, it() / -2.0),
            _ => (it(), it()),
        };
        Field { variable, written, read }
    }
}

pub fn draw(dice: &mut Dice, model: &Model, family: Family) -> Binding {
    let (mut topics, mut combine) = (Vec::<Topic>::new(), vec![]);
    let names = model.names();
    for (i, variable) in model.variables.iter().enumerate() {
        match &variable.sensing {
            Sensing::Unread => {}
            Sensing::Rate(of, term) => {
                let window = dice.pick(&["", ", 0.1", ", 0.5", ", 0.8"]);
                let rate = [format!("rate({}{window})", names[*of])];
                let carries = |topic: &&mut Topic| topic.fields.iter().any(|f| f.variable == *of);
                let text = term.text(&Leaves::of(&names, &rate));
                let topic = topics.iter_mut().find(carries).unwrap();
                topic.rates.push(format!("{}: '{text}'", variable.name));
            }
            sensing => {
                // Exact readings come together, since an old one would be aged with no bound.
                let is_full = topics.last().is_none_or(|topic| topic.fields.len() == FIELDS.len());
                if is_full || !family.exact && dice.chance(0.6) {
                    topics.push(Topic::default());
                }
                let field = if family.marks_repeats {
                    Field::plain(i)
                } else {
                    Field::draw(dice, i, sensing)
                };
                topics.last_mut().unwrap().fields.push(field);
                if !family.exact && *sensing == Sensing::Direct && dice.chance(0.2) {
                    let rule = if family.marks_repeats {
                        "each"
                    } else {
                        dice.pick(&["each", "min", "max"])
                    };
                    topics.push(second_sensor(dice, i, rule));
                    combine.push(Some(format!("{}: {rule}", variable.name)));
                }
            }
        }
    }
    if family.marks_repeats {
        let awaits = model.variables.iter().any(|variable| variable.init.is_none());
        return Binding { topics, text: None, awaits };
    }

    let mut lines = vec!["version: 1".to_owned()];
    lines.extend((!topics.is_empty()).then(|| "state:".to_owned()));
    for (i, topic) in topics.iter_mut().enumerate() {
        topic.ignores_stamps = dice.chance(0.1);
        let fields = topic.fields.iter().zip(FIELDS).map(|(field, path)| {
            let text = field.read.text(&Leaves::of(&names, &[format!("twist.{path}")]));
            format!("{}: '{text}'", names[field.variable])
        });
        let set = map(fields.chain(topic.rates.iter().cloned()).map(Some));
        let times_out = !family.enforceable && dice.chance(0.2);
        let entries = [
            Some(format!("topic: s{i}, {TYPE}, set: {set}")),
            topic.ignores_stamps.then(|| "stamp: arrival".to_owned()),
            times_out.then(|| format!("timeout: {}", dice.number(0.4, 1.0))),
        ];
        lines.push(format!("  - {}", map(entries)));
    }
    lines.extend((!combine.is_empty()).then(|| format!("combine: {}", map(combine))));
    lines.push(commands(model));
    Binding { awaits: !topics.is_empty(), topics, text: Some(lines.join("\n")) }
}

/// Under `min` or `max` it may see something else, which is never the extreme.
fn second_sensor(dice: &mut Dice, variable: usize, rule: &str) -> Topic {
    let offset = dice.pick(&[0.0, 0.02, 0.5]);
    let written = match rule {
        "min" => Term::Arg(0) + offset,
        "max" => Term::Arg(0) - offset,
        _ => Term::Arg(0),
    };
    Topic { fields: vec![Field { written, ..Field::plain(variable) }], ..Topic::default() }
}

fn commands(model: &Model) -> String {
    let most = model.actions.iter().map(|action| action.args.len()).max().unwrap_or(0);
    let pairs = |count: usize| ARGUMENTS.into_iter().zip(FIELDS).take(count);
    let args = map(pairs(most).map(|(arg, path)| Some(format!("{arg}: twist.{path}"))));
    let blank = map(pairs(most).map(|(_, path)| Some(format!("twist.{path}: 0"))));
    let actions =
        map(model.actions.iter().filter(|action| !action.args.is_empty()).map(|action| {
            let fields =
                pairs(action.args.len()).map(|(arg, path)| Some(format!("twist.{path}: {arg}")));
            Some(format!("{}: {}", action.name, map(fields)))
        }));
    format!(
        "command: {{topic: in, {TYPE}, action: {{field: header.frame_id}}, args: {args}}}\n\
         output: {{topic: out, write: {blank}, actions: {actions}}}\n"
    )
}
