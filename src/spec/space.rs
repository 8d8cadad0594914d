//! The `space` section, which makes a spec that of a mobile base, and its word `clear`.

use super::loader::Loader;
use super::names::Kind;
use super::{Automaton, Base};
use crate::expr::{Atom, Cond, Expr, Term};
use crate::yaml::{Fields, Node};

const WORD: &str = "clear";
/// The margin of `clear`, which tells it from any comparison. To all but the guard it always holds.
const MARK: f64 = f64::MAX;

const AXES: [&str; 3] = ["forward", "sideways", "turn"];
const KEYS: [&str; 8] = [
    AXES[0],
    AXES[1],
    AXES[2],
    "clearance",
    "range_noise",
    "narrowest",
    "obstacle_speed",
    "memory",
];
const AXIS_KEYS: [&str; 6] = ["command", "braking", "accel", "noise", "drift", "follows"];

const ANY: (f64, f64) = (0.0, 1e3);
const RATE: (f64, f64) = (1e-3, 1e6);

fn uses(cond: &Cond) -> usize {
    let mut count = 0;
    cond.for_each_atom(&mut |atom| {
        count += usize::from(matches!(atom.margin, Expr::Const(c) if c.abs() == MARK))
    });
    count
}

fn is_word(cond: &&Cond) -> bool {
    matches!(cond, Cond::Atom(Atom { margin: Expr::Const(MARK), .. }))
}

impl Loader<'_> {
    /// Only a spec that has the section has the word.
    pub fn declare_clear(&mut self, top: &Fields<'_>) {
        let Some(node) = top.get("space") else { return };
        if self.names.find(WORD).is_some() {
            return self.reader.error(node, format!("with `space`, the name `{WORD}` is built in"));
        }
        let atom = Atom { margin: Expr::Const(MARK), strict: false, text: WORD.into() };
        self.names.add(WORD, Kind::Definition, Some(Term::Condition(Cond::Atom(atom))));
    }

    pub fn space(&mut self, top: &Fields<'_>, automaton: &Automaton) -> Option<Base> {
        let node = top.get("space")?;
        let fields = self.reader.map(node, &KEYS);
        let axes = AXES.map(|key| {
            let node =
                if key == "sideways" { fields.get(key) } else { self.reader.require(&fields, key) };
            self.axis(node?, automaton)
        });
        let _numbers = [
            self.bound(&fields, "clearance", (0.0, 2.0), None),
            self.bound(&fields, "range_noise", (0.0, 1.0), None),
            self.bound(&fields, "narrowest", (0.03, 10.0), Some(0.05)),
            self.bound(&fields, "obstacle_speed", ANY, Some(0.0)),
            self.bound(&fields, "memory", (0.0, 1e8), Some(10.0)),
        ];
        let counts = automaton
            .locations
            .iter()
            .map(|it| it.invariant.conjuncts().iter().filter(is_word).count());
        let elsewhere = automaton.edges.iter().map(|edge| &edge.guard).chain([&automaton.safe]);
        if elsewhere.map(uses).any(|count| count > 0)
            || counts
                .clone()
                .zip(&automaton.locations)
                .any(|(count, it)| count != uses(&it.invariant))
        {
            let why = format!("`{WORD}` can stand only in an invariant, alone or joined by `and`");
            self.reader.error(node, why);
        }
        if let Some(node) = top.get("recovery") {
            self.reader.error(
                node,
                "a recovery may send commands unchecked, so it cannot go with `space`",
            );
        }
        let base = Base {
            commands: axes.map(|axis| Some(axis?.0)),
            keeps_clear: counts.map(|count| count > 0).collect(),
            #[cfg(any(feature = "cli", feature = "ros"))]
            bounds: bounds(axes.map(|axis| Some(axis?.1)), _numbers, automaton),
        };
        if self.reader.is_clean() {
            self.check_the_stop(node, &base, automaton);
        }
        Some(base)
    }

    /// The variable that holds its command, and its top speed followed by the numbers of its keys.
    fn axis(&mut self, node: &Node, automaton: &Automaton) -> Option<(usize, [f64; 6])> {
        let fields = self.reader.map(node, &AXIS_KEYS);
        let braking = self.bound(&fields, "braking", RATE, None);
        let accel = self.bound(&fields, "accel", (braking, RATE.1), None);
        let noise = self.bound(&fields, "noise", ANY, None);
        let drift = self.bound(&fields, "drift", ANY, Some(noise));
        let follows = self.bound(&fields, "follows", (0.0, 1.0), Some(1.0));
        let node = self.reader.require(&fields, "command")?;
        let index =
            self.reference(node, "variable", automaton.variables.iter().map(|it| &it.name))?;
        let variable = &automaton.variables[index];
        if !(automaton.is_held(index) && variable.init == Some(0.0) && variable.range.is_finite()) {
            let why = format!(
                "`{}` holds a command, so it needs `init: 0`, a finite `range` and no flow",
                variable.name
            );
            self.reader.error(node, why);
        }
        Some((index, [variable.range.magnitude(), braking, accel, noise, drift, follows]))
    }

    fn bound(
        &mut self,
        fields: &Fields<'_>,
        key: &str,
        (least, most): (f64, f64),
        default: Option<f64>,
    ) -> f64 {
        let node =
            if default.is_some() { fields.get(key) } else { self.reader.require(fields, key) };
        let Some((node, value)) = node.and_then(|node| Some((node, self.setting(node)?))) else {
            return default.unwrap_or(least);
        };
        if !(least..=most).contains(&value) {
            self.reader.error(node, format!("`{key}` must be from {least} to {most}, not {value}"));
        }
        value
    }

    /// `clear` counts on the fallback to stop the base, and on no jump to set it going.
    fn check_the_stop(&mut self, node: &Node, base: &Base, automaton: &Automaton) {
        let (commands, fallback) = (base.commands.iter().flatten(), automaton.enforcement.fallback);
        let stops = automaton.edges.iter().filter(|edge| edge.action == fallback).all(|edge| {
            commands.clone().all(|&variable| edge.value_of(variable) == Some(&Expr::Const(0.0)))
        });
        if fallback.is_none() || !stops || automaton.has_jumps {
            let why = "a spec with `space` needs a fallback that resets each `command` to 0, and can have no jumps";
            self.reader.error(node, why);
        }
    }
}

/// A base with no sideways axis may still be measured to slide.
#[cfg(any(feature = "cli", feature = "ros"))]
fn bounds(
    axes: [Option<[f64; 6]>; 3],
    numbers: [f64; 5],
    automaton: &Automaton,
) -> crate::space::Bounds {
    use crate::space::{Axis, Bounds};

    let axes = axes.map(|axis| {
        axis.map(|[top, braking, accel, noise, drift, follows]| Axis {
            top,
            braking,
            accel,
            noise,
            drift,
            follows,
        })
    });
    let [clearance, range_noise, narrowest, obstacle_speed, memory] = numbers;
    Bounds {
        axes: axes.map(|axis| axis.unwrap_or(Axis { top: 0.0, ..axes[0].unwrap_or_default() })),
        latency: automaton.enforcement.latency.as_secs(),
        hold: automaton.enforcement.hold.as_secs(),
        clearance,
        range_noise,
        narrowest,
        obstacle_speed,
        memory,
    }
}
