//! The targets of `scripts/fuzz`. Each takes any bytes, and panics if it finds a fault.

use std::fs;

use crate::expr::{self, Env, Expr, Interval, Scope, Term};
use crate::gate::{self, Binding, Gate, Input, Now, Options, Output, Topic};
use crate::wire::{Edit, Library, Value};
use crate::{Enforcer, Event, Reading, Spec, Time, spaceex, spec, text, trace};

/// A parser with what uses its result.
pub struct Target {
    /// Whether an input is worth trying and keeping.
    pub wants: fn(&[u8]) -> bool,
    /// Tries one input.
    pub run: fn(&[u8]),
    /// Valid inputs to start from.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

impl Target {
    /// The target of that name.
    pub fn named(name: &str) -> Option<Target> {
        let any = |run, seeds| Target { wants: |_| true, run, seeds };
        Some(match name {
            "expression" => any(expression as fn(&[u8]), (|| bytes(EXPRESSIONS)) as fn() -> _),
            "spec" => any(spec, spec_seeds),
            "enforcer" => Target { wants: is_spec, run: spec, seeds: spec_seeds },
            "binding" => any(binding, binding_seeds),
            "trace" => any(trace, || bytes(TRACES)),
            "definition" => any(definition, definition_seeds),
            "cdr" => any(cdr, cdr_seeds),
            "spaceex" => any(spaceex, spaceex_seeds),
            _ => return None,
        })
    }
}

/// Stands between the parts of an input that has several.
const BREAK: &str = "\n%%\n";

const EXPRESSIONS: [&str; 3] = [
    "min(x, 2) + max(.5, 1e-1) * abs(-y) / sqrt(z) - 2^x",
    "not (1 <= x < 2 or sin(y) != cos(z)) && exp(x) >= ln(y)^-1.5 || true",
    "x*x - y^3 == 0",
];

/// Small ones, with what the shipped specs lack.
const SPECS: [&str; 2] = [
    "version: 1
variables: {x: {init: 1, noise: 0.1}, y: {init: 0, range: [-3, 3], saturate: both}, c: {init: 0}}
disturbances: {w: {range: [-0.1, 0.1]}}
actions: {go: {args: {u: {range: [-3, 3], edit_toward: 0}}}, stop: {}}
safe: x < 5
flow: {x: y - 0.5 * x + w}
initial: A
locations: {A: {}, B: {invariant: x <= 1.5 or y < 0, flow: {y: 0.2 * c}}}
edges:
- {from: '*', action: go, guard: u * x < 9, to: B, reset: {y: u, c: 1}}
- {from: '*', action: stop, to: A, reset: {y: 0}}
enforcement: {tick: 0.5, latency: 0.01, hold: 0.1, lookahead: 1, fallback: stop}
",
    "version: 1
variables: {h: {init: 1}, v: {init: 0}}
actions: {kick: {}}
initial: A
locations: {A: {flow: {h: v, v: -9.8}, invariant: h >= 0}}
edges:
- {from: A, guard: v < 0, to: A, reset: {v: -0.5 * v}}
- {from: A, action: kick, guard: h < 0.5, to: A, reset: {v: v + 1}}
enforcement: {tick: 1, release: asap, delay_limit: 2, on_violation: resume}
",
];

const TRACES: [&str; 5] = [
    include_str!("../../config/traces/paper.csv"),
    "# a run\nt,d,v,vl,action,u\n0,40,20,10,,\n0.05,39.5,NA,10,\"drive\",2\n0.1,,,,brake,\n",
    "sep=;\nt [ms];d (m);v;vl;action;u\r\n0;1.040,5;20;10;;\r\n50;39,5;20;10;drive;-1,5\r\n",
    "time\td\n2026-01-02T03:04:05.5+01:00\t40\n2026-01-02 03:04:06\t39\n",
    "{\"t\": 0, \"state\": {\"d\": 40, \"v\": 20, \"vl\": 10}}\n\
     {\"t\": 0.05, \"action\": \"drive\", \"args\": {\"u\": 2}}\n",
];

fn bytes<T: Into<Vec<u8>>>(texts: impl IntoIterator<Item = T>) -> Vec<Vec<u8>> {
    texts.into_iter().map(Into::into).collect()
}

/// Comments would take most of the mutations.
fn uncommented(yaml: &str) -> String {
    let lines = yaml.lines().filter_map(|line| line.split('#').next()).map(str::trim_end);
    lines.filter(|line| !line.is_empty()).flat_map(|line| [line, "\n"]).collect()
}

/// The value, or nothing after checking that the error can be shown.
fn accepted<T>(result: Result<T, impl ToString>) -> Option<T> {
    result.map_err(|error| assert!(!error.to_string().is_empty())).ok()
}

/// `mobile_robot` for a binding that writes a Twist, or else `acc`.
fn spec_for(binding: &str) -> Spec {
    thread_local! {
        static SPECS: [Spec; 3] = ["acc", "mobile_robot", "mobile_base"]
            .map(|name| Spec::parse(name, spec::shipped(name).unwrap()).unwrap());
    }
    SPECS.with(|specs| {
        specs[usize::from(binding.contains("msg/Twist")) + usize::from(binding.contains("space:"))]
            .clone()
    })
}

struct Xyz;

impl Scope for Xyz {
    fn name(&mut self, name: &str) -> Result<Term, String> {
        let index = ["x", "y", "z"].iter().position(|&known| known == name);
        index.map(|i| Term::Number(Expr::Var(i))).ok_or_else(|| "unknown".to_owned())
    }
}

fn expression(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let point = [0.0, -1.5, 3.0];
    let set = point.map(|x| Interval::new(x, x + 0.25));
    match expr::term(&text, &mut Xyz) {
        Ok(Term::Number(expr)) => {
            let (value, bounds) = (expr.value(&Env::of(&point)), expr.bounds(&Env::of(&set)));
            let says_nothing = bounds.is_undefined() || !value.is_finite();
            assert!(says_nothing || bounds.contains(value), "{value} is outside {bounds:?}");
        }
        Ok(Term::Condition(cond)) => {
            let at = Env::of(&point);
            assert!(!(cond.holds(&at) && cond.negated().holds(&at)));
        }
        Err(errors) => {
            assert!(!errors.is_empty());
            assert!(errors.into_iter().all(|error| text.get(error.span).is_some()));
        }
    }
}

fn spec_seeds() -> Vec<Vec<u8>> {
    let shipped = spec::SHIPPED.iter().map(|(_, text)| *text);
    bytes(shipped.chain([include_str!("../check/data/boiler.yaml")]).chain(SPECS).map(uncommented))
}

/// There are so many ways to be wrong that, given the choice, the search keeps few specs that load.
fn is_spec(input: &[u8]) -> bool {
    str::from_utf8(input).is_ok_and(|text| Spec::parse("spec", text).is_ok())
}

fn spec(input: &[u8]) {
    let Some(text) = accepted(text::decode("spec", input)) else { return };
    if let Some(spec) = accepted(Spec::parse("spec", &text)) {
        drive(&spec);
    }
}

/// Gives an enforcer readings, each of its first few commands, and the deadlines between them.
fn drive(spec: &Spec) {
    let automaton = spec.automaton();
    let within = |range: Interval, value: f64| value.max(range.lo).min(range.hi);
    let readings = automaton.variables.iter().enumerate().map(|(i, variable)| {
        Reading::new(i, variable.init.unwrap_or(within(variable.range, 20.0 / (1 + 4 * i) as f64)))
    });
    let readings: Vec<_> = readings.collect();
    let (mut enforcer, mut now) = (Enforcer::new(spec), Time::ZERO);
    enforcer.measure(now, &readings, &mut check_event);
    for action in automaton.actions.iter().take(3) {
        let args: Vec<_> = action.args.iter().map(|arg| within(arg.range, 2.0)).collect();
        enforcer.command(now, &action.name, &args, &mut check_event);
        for _ in 0..2 {
            now = enforcer.deadline();
            enforcer.advance(now, &mut check_event);
            assert!(enforcer.deadline() > now, "the deadline stays at {now}");
        }
        let aged: Vec<_> = readings.iter().map(|r| r.aged(Time::from_secs(0.01))).collect();
        enforcer.measure(now, &aged, &mut check_event);
    }
    accepted(enforcer.reset(now, &mut check_event));
}

fn check_event(event: Event<'_>) {
    if let Event::Decision(decision) = event {
        decision.reason.to_string();
        assert!(decision.send.is_none_or(|sent| sent.args.iter().all(|arg| arg.is_finite())));
    }
}

fn trace(input: &[u8]) {
    let spec = spec_for("");
    let Some(mut reader) = accepted(trace::Reader::open("trace", input, &spec)) else { return };
    // Enforcing costs far more than parsing, so it is done for some inputs, and not for long.
    let mut player = input.len().is_multiple_of(8).then(|| trace::Player::new(&spec));
    let mut sink = |event: Event<'_>| Ok::<_, ()>(check_event(event));
    let (mut last, mut count) = (Time::ZERO, 0);
    while let Some(step) = accepted(reader.next_step()).flatten() {
        assert!(step.t >= last, "time runs backwards");
        (last, count) = (step.t, count + 1);
        if let Some(player) = player.as_mut().filter(|_| last.as_secs() < 0.2 && count < 5) {
            player.play(step, &mut sink).and_then(|()| player.answer(&mut sink)).unwrap();
        }
    }
}

fn binding_seeds() -> Vec<Vec<u8>> {
    let others = [
        include_str!("../gate/binding_v1.yaml"),
        include_str!("../../config/bindings/gazebo_harmonic.yaml"),
    ];
    bytes(gate::SHIPPED.iter().map(|(_, text)| *text).chain(others).map(uncommented))
}

fn open_gate(binding: Option<&str>) -> Option<Gate> {
    let spec = spec_for(binding.unwrap_or_default());
    let mut binding = Binding::new("binding", binding.map(str::to_owned));
    binding.base.robot_radius = spec.automaton().space.as_ref().map(|_| 0.2);
    accepted(Gate::new(&spec, &binding, &Library::default(), Options::default()))
}

/// A message that a sensor or a controller might send.
fn plausible(topic: &Topic) -> Vec<u8> {
    let numbers = "range max_range range_max ranges[2] angle_increment linear.x twist.linear.x \
                   values[0] values[1] values[2] args[0]";
    let texts = [("names[0]", "d"), ("names[1]", "v"), ("names[2]", "vl"), ("action", "drive")];
    let values = (numbers.split(' ').map(|path| (path, Value::Number(2.0))))
        .chain(texts.map(|(path, text)| (path, Value::Text(text.to_owned()))));
    let edits = values
        .filter_map(|(path, value)| Some(Edit { path: topic.layout.path(path).ok()?, value }));
    let (mut edits, mut message) = (edits.collect::<Vec<_>>(), Vec::new());
    edits.sort_by(|a, b| a.path.order(&b.path));
    topic.layout.rewrite(None, &edits, Time::from_secs(1000.0), &mut message).unwrap();
    message
}

/// Gives the messages to the gate's topics in turn. All that it sends must be whole and finite.
fn feed<'a>(gate: &mut Gate, messages: impl Iterator<Item = &'a [u8]>) {
    let (layout, topics) = (gate.output().layout.clone(), gate.inputs().len());
    let inputs = messages.take(16).zip((0..topics).cycle());
    let inputs = inputs.map(|(bytes, topic)| Input::Message { topic, bytes });
    let mut steady = Time::ZERO;
    for input in inputs.chain([Input::Wake, Input::Reset, Input::Stop]) {
        steady = steady + Time::from_secs(0.01);
        let now = Now { steady, ros: steady + Time::from_secs(1000.0) };
        accepted(gate.handle(now, input, &mut |output| match output {
            Output::Send(bytes) => layout.check_finite(bytes).unwrap(),
            Output::Decision { decision, .. } => check_event(Event::Decision(*decision)),
            Output::Notice(..) => {}
        }));
    }
}

fn binding(input: &[u8]) {
    let Some(mut gate) = open_gate(Some(&String::from_utf8_lossy(input))) else { return };
    let messages: Vec<_> = gate.inputs().iter().map(plausible).collect();
    feed(&mut gate, messages.iter().chain(&messages).map(Vec::as_slice));
}

/// The gate of a shipped binding, or of the default one.
fn nth_gate(n: u8) -> Gate {
    let shipped = gate::SHIPPED.get(usize::from(n) % (gate::SHIPPED.len() + 1));
    open_gate(shipped.map(|(_, text)| *text)).unwrap()
}

fn cdr_seeds() -> Vec<Vec<u8>> {
    let seed = |n| {
        let messages: Vec<_> = nth_gate(n).inputs().iter().map(plausible).collect();
        [vec![n], [messages.clone(), messages].concat().join(BREAK.as_bytes())].concat()
    };
    (0..=gate::SHIPPED.len() as u8).map(seed).collect()
}

fn parts(input: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = Some(input);
    std::iter::from_fn(move || {
        let all = rest?;
        let end = all.windows(BREAK.len()).position(|window| window == BREAK.as_bytes());
        rest = end.map(|end| &all[end + BREAK.len()..]);
        Some(&all[..end.unwrap_or(all.len())])
    })
}

/// A byte that picks the binding, then messages.
fn cdr(input: &[u8]) {
    if let Some((&n, messages)) = input.split_first() {
        feed(&mut nth_gate(n), parts(messages));
    }
}

fn definition_seeds() -> Vec<Vec<u8>> {
    let seed = |topic: &Topic| {
        let schema = uncommented(&topic.layout.schema());
        [schema.as_bytes(), b"header.stamp.sec", &plausible(topic)].join(BREAK.as_bytes())
    };
    let seeds = |n| nth_gate(n).inputs().iter().map(seed).collect::<Vec<_>>();
    let rare = "int8 A=1\nbool b true\nstring<=4[<=3] s\nT2[2] t\n===\nMSG: p/T2\nint16[] x";
    let all = (0..=gate::SHIPPED.len() as u8).flat_map(seeds);
    all.chain([format!("{rare}{BREAK}t[1].x[3]").into()]).collect()
}

/// Definitions as a bag embeds them, a path, and a message.
fn definition(input: &[u8]) {
    let mut parts = parts(input);
    let [schema, path, message] = std::array::from_fn(|_| parts.next().unwrap_or_default());
    let mut library = Library::default();
    library.add_schema("p/T", &String::from_utf8_lossy(schema));
    let Some(layout) = accepted(library.layout("p/T")) else { return };
    let path = accepted(layout.path(&String::from_utf8_lossy(path)));
    let edits = Vec::from_iter(path.map(|path| Edit { path, value: Value::Number(1.0) }));
    let mut written = Vec::new();
    for source in [None, Some(message)] {
        if layout.rewrite(source, &edits, Time::ZERO, &mut written).is_ok() {
            assert!(layout.fits(&written), "what was written cannot be read");
        }
    }
    for Edit { path, .. } in &edits {
        accepted(layout.number(message, path));
        accepted(layout.text(message, path));
    }
    library.add_schema("p/T", &layout.schema());
    assert_eq!(library.layout("p/T").unwrap().describe(), layout.describe());
}

fn spaceex_seeds() -> Vec<Vec<u8>> {
    let boiler =
        [include_str!("../check/data/boiler.xml"), include_str!("../check/data/boiler.cfg")];
    bytes([boiler.join(BREAK)])
}

/// A model, then its configuration.
fn spaceex(input: &[u8]) {
    let (folder, mut parts) = (tempfile::tempdir().unwrap(), parts(input));
    for name in ["model.xml", "model.cfg"] {
        fs::write(folder.path().join(name), parts.next().unwrap_or_default()).unwrap();
    }
    accepted(spaceex::to_yaml(&folder.path().join("model.xml")));
}
