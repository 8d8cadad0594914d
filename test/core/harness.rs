use hybrid_enforcer::{Enforcer, Event, Kind, Reading, Spec, Time};

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub t: f64,
    pub kind: Kind,
    pub action: Option<String>,
    pub args: Vec<f64>,
    pub to: String,
    pub state: Vec<f64>,
    pub reason: String,
    pub send: Option<String>,
    pub sent_args: Vec<f64>,
    pub repeat: bool,
}

pub struct Run {
    pub spec: Spec,
    pub enforcer: Enforcer,
    pub rows: Vec<Row>,
    /// The variable of each broken assumption.
    pub broken: Vec<String>,
}

pub fn secs(t: f64) -> Time {
    Time::from_secs(t)
}

pub fn shipped(name: &str) -> String {
    std::fs::read_to_string(format!("{}/config/{name}.yaml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// `text` with each piece replaced once.
pub fn changed(text: &str, changes: &[(&str, &str)]) -> String {
    changes.iter().fold(text.to_owned(), |text, (old, new)| {
        assert!(text.contains(old), "no `{old}` in the spec");
        text.replacen(old, new, 1)
    })
}

impl Run {
    pub fn new(yaml: &str) -> Run {
        let spec = Spec::parse("test.yaml", yaml).unwrap_or_else(|error| panic!("{error}"));
        Run { enforcer: Enforcer::new(&spec), spec, rows: Vec::new(), broken: Vec::new() }
    }

    pub fn with<T>(&mut self, call: impl FnOnce(&mut Enforcer, &mut dyn FnMut(Event)) -> T) -> T {
        call(&mut self.enforcer, &mut |event| match event {
            Event::Decision(_) if self.rows.len() > 100_000 => panic!("decisions without end"),
            Event::Decision(decision) => self.rows.push(Row {
                t: decision.t.as_secs(),
                kind: decision.kind,
                action: decision.action.map(str::to_owned),
                args: decision.args.to_vec(),
                to: decision.to.to_owned(),
                state: decision.state.to_vec(),
                reason: decision.reason.to_string(),
                send: decision.send.map(|command| command.action.to_owned()),
                sent_args: decision.send.map_or(Vec::new(), |command| command.args.to_vec()),
                repeat: decision.repeat,
            }),
            Event::BrokenAssumption(broken) => self.broken.push(broken.variable.to_owned()),
            _ => unreachable!(),
        })
    }

    /// The answer to the command.
    pub fn command(&mut self, t: f64, action: &str, args: &[f64]) -> Row {
        self.with(|enforcer, out| enforcer.command(secs(t), action, args, out));
        self.last().clone()
    }

    pub fn reading(&self, name: &str, value: f64) -> Reading {
        Reading::new(self.spec.variable(name).unwrap(), value)
    }

    pub fn measure(&mut self, t: f64, values: &[(&str, f64)]) -> &mut Run {
        let readings: Vec<_> =
            values.iter().map(|(name, value)| self.reading(name, *value)).collect();
        self.read(t, &readings)
    }

    pub fn read(&mut self, t: f64, readings: &[Reading]) -> &mut Run {
        self.with(|enforcer, out| enforcer.measure(secs(t), readings, out));
        self
    }

    pub fn until(&mut self, t: f64) -> &mut Run {
        self.with(|enforcer, out| enforcer.advance(secs(t), out));
        self
    }

    pub fn last(&self) -> &Row {
        self.rows.last().expect("no decision yet")
    }

    pub fn first(&self, kind: Kind) -> &Row {
        self.rows
            .iter()
            .find(|row| row.kind == kind)
            .unwrap_or_else(|| panic!("nothing {kind} in {:#?}", self.rows))
    }

    pub fn times(&self, kind: Kind) -> Vec<f64> {
        self.rows.iter().filter(|row| row.kind == kind).map(|row| row.t).collect()
    }

    /// Every decision but the stutters, as "time kind action" to the millisecond.
    pub fn story(&self) -> Vec<String> {
        let told = self.rows.iter().filter(|row| row.kind != Kind::Stutter);
        told.map(|row| {
            format!(
                "{} {} {}",
                (row.t * 1e3).round() / 1e3,
                row.kind,
                row.action.as_deref().unwrap_or("-")
            )
        })
        .collect()
    }
}

/// Never late, and at most `early` seconds early. `exact` is itself good to a picosecond.
#[track_caller]
pub fn assert_on_time(t: f64, exact: f64, early: f64) {
    assert!(t <= exact + 1e-12 && t >= exact - early, "{t} for a crossing at {exact}");
}

/// A heater with constant rates, so that times can be worked out by eye.
pub const HEATER: &str = "
version: 1
variables:
  x: {init: 20, range: [0, 50]}
actions: {heat: {}, cool: {}, boost: {insert: false}}
safe: 15 <= x <= 25
initial: Idle
locations:
  Idle:    {flow: {x: -1}, invariant: x >= 17.5}
  Heating: {flow: {x: 2},  invariant: x <= 22}
edges:
  - {from: Idle, action: boost, guard: x <= 18.5, to: Heating}
  - {from: Idle, action: heat, guard: x <= 19, to: Heating}
  - {from: '*', action: cool, to: Idle}
enforcement: {tick: 1, fallback: cool}
";
