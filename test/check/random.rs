//! The proof against the real enforcer, on random specs.
//!
//! All numbers are small multiples of a half, so borders meet, guards touch and derivatives vanish
//! all the time, exactly at the states that are tried. `CHECK_SEEDS=FROM..TO` runs other seeds.

use hybrid_enforcer::{Enforcer, Event, Kind, Reading, Spec, Time};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::check;

type Clause = (&'static str, fn(f64, f64) -> bool);

const SAFE: [Clause; 3] = [
    ("-2 <= x <= 2 and -2 <= y <= 2", |x, y| x.abs() <= 2.0 && y.abs() <= 2.0),
    ("x^2 + y^2 <= 4", |x, y| x * x + y * y <= 4.0),
    ("-2 < x < 2 and abs(y) <= 2", |x, y| x.abs() < 2.0 && y.abs() <= 2.0),
];
const CLAUSES: [Clause; 12] = [
    ("true", |_, _| true),
    ("x >= 0", |x, _| x >= 0.0),
    ("x > 0", |x, _| x > 0.0),
    ("x <= 0", |x, _| x <= 0.0),
    ("x < 1", |x, _| x < 1.0),
    ("y >= -1", |_, y| y >= -1.0),
    ("y <= 0", |_, y| y <= 0.0),
    ("x + y <= 1", |x, y| x + y <= 1.0),
    ("x >= y^2 - 1", |x, y| x >= y * y - 1.0),
    ("x <= 0 or y >= 0", |x, y| x <= 0.0 || y >= 0.0),
    ("x > 1 or y <= 1", |x, y| x > 1.0 || y <= 1.0),
    ("max(x, y) <= 1", |x, y| x.max(y) <= 1.0),
];
const RATES: [&str; 16] = [
    "0",
    "0",
    "1",
    "-1",
    "-x",
    "-y",
    "x",
    "y",
    "-x - y",
    "x * y",
    "1 - x^2",
    "max(y, 0)",
    "-abs(x)",
    "min(-x, 1)",
    "-x^3",
    "w",
];
const RESETS: [&str; 9] =
    ["", "", "", "", "x: 0", "y: -y", "x: x / 2, y: y / 2", "x: 0.5, y: 0", "y: 'min(y, 0)'"];
const LOCATIONS: usize = 3;

struct Sample {
    /// With `START` for the initial location.
    yaml: String,
    safe: Clause,
    invariants: Vec<Clause>,
    least_y: f64,
    is_disturbed: bool,
}

fn sample(random: &mut ChaCha8Rng) -> Sample {
    let safe = *SAFE.choose(random).unwrap();
    let (least_y, y) =
        *[(-2.0, ""), (-1.0, "range: [-1, 9], saturate: low")].choose(random).unwrap();
    let mut yaml = format!(
        "version: 1\nvariables: {{x: {{}}, y: {{{y}}}}}\nsafe: {}\ninitial: START\n\
         actions: {{a: {{}}, b: {{}}, one: {{insert: false}}, two: {{insert: false}}}}\n\
         enforcement: {{tick: 0.25}}\nlocations:\n",
        safe.0
    );
    let is_disturbed = random.random_bool(0.2);
    let rates = &RATES[..RATES.len() - usize::from(!is_disturbed)];
    let mut invariants = Vec::new();
    for location in 0..LOCATIONS {
        // A calm location with room in it makes a fair share of the specs enforceable.
        let is_calm = location == 0;
        let invariant = *CLAUSES
            [..if is_calm && random.random_bool(0.8) { 1 } else { CLAUSES.len() }]
            .choose(random)
            .unwrap();
        let [x, y] = [["0", "-x", "-x^3"], ["0", "-y", "-y"]].map(|calm| {
            *if is_calm && random.random_bool(0.9) { &calm } else { rates }.choose(random).unwrap()
        });
        let x = if is_disturbed && !is_calm { format!("{x} + w") } else { x.to_owned() };
        yaml += &format!(
            "  L{location}: {{flow: {{x: '{x}', y: '{y}'}}, invariant: '{}'}}\n",
            invariant.0
        );
        invariants.push(invariant);
    }
    yaml += "edges:\n  - {from: '*', action: one, to: L1}\n  - {from: '*', action: two, to: L2}\n";
    // The last edge leads to the calm location. If it is a jump, it is of no use where only `safe`
    // ends. If it is a command, an earlier edge of its action may be in the way.
    let actions = &["action: a, ", "action: b, ", ""][..if is_disturbed { 2 } else { 3 }];
    let rescue =
        *actions[..if random.random_bool(0.6) { actions.len() } else { 2 }].choose(random).unwrap();
    let mut edge =
        |from: &str, action: &str, guards: &[Clause], to: usize, random: &mut ChaCha8Rng| {
            let (guard, reset) = (guards.choose(random).unwrap().0, RESETS.choose(random).unwrap());
            yaml += &format!(
                "  - {{from: {from}, {action}guard: '{guard}', to: L{to}, reset: {{{reset}}}}}\n"
            );
        };
    if random.random_bool(0.3) {
        edge("'*'", rescue, &CLAUSES[1..], random.random_range(0..LOCATIONS), random);
    }
    for _ in 0..random.random_range(1..5) {
        let from = format!("L{}", random.random_range(0..LOCATIONS));
        edge(
            &from,
            actions.choose(random).unwrap(),
            &CLAUSES,
            random.random_range(0..LOCATIONS),
            random,
        );
    }
    edge("'*'", rescue, if random.random_bool(0.8) { &CLAUSES[..1] } else { &CLAUSES }, 0, random);
    if is_disturbed {
        yaml += "disturbances: {w: {range: [0, 1]}}\n";
    }
    Sample { yaml, safe, invariants, least_y, is_disturbed }
}

/// Runs from one state under random commands. Returns the number of boundaries met, or the fault.
fn simulate(
    spec: &Spec,
    (x, y): (f64, f64),
    steps: i64,
    random: &mut ChaCha8Rng,
) -> Result<usize, String> {
    let (mut boundaries, mut fault) = (0, None);
    let out = &mut |event: Event<'_>| match event {
        Event::Decision(d) if matches!(d.kind, Kind::Fallback | Kind::Violation) => {
            fault
                .get_or_insert(format!("{} in {} at {:?}, t = {}", d.reason, d.from, d.state, d.t));
        }
        Event::Decision(d) if matches!(d.kind, Kind::Inserted | Kind::Jump) && fault.is_none() => {
            boundaries += 1
        }
        _ => {}
    };
    let mut enforcer = Enforcer::new(spec);
    enforcer.measure(Time::ZERO, &[Reading::new(0, x), Reading::new(1, y)], out);
    enforcer.advance(Time::ZERO, out);
    for step in 1..=steps {
        let action = ["a", "b", "one", "two", "stutter"].choose(random).unwrap();
        enforcer.command(Time::from_nanos(step * 700_000_000), action, &[], out);
    }
    // The proof does not cover switching that speeds up, but that needs time to have passed.
    let is_excused = |fault: &String| fault.starts_with("endless") && !fault.ends_with("t = 0.0");
    fault.filter(|fault| !is_excused(fault)).map_or(Ok(boundaries), Err)
}

#[test]
fn no_proved_random_spec_falls_back_and_every_trace_of_a_refuted_one_does() {
    let seeds = std::env::var("CHECK_SEEDS").unwrap_or("0..40".to_owned());
    let [from, to] =
        <[&str; 2]>::from(seeds.split_once("..").unwrap()).map(|end| end.parse::<u64>().unwrap());
    let (mut verdicts, mut boundaries, mut faults) = ([0; 4], 0, Vec::new());
    let mut causes = [("the plant jumps only once", 0), ("the plant takes edge", 0)];
    for seed in from..to {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let sample = sample(random);
        let output = check(&sample.yaml.replace("START", "L0"));
        assert_ne!(output.status, 2, "{output:?}");
        verdicts[output.status as usize] += 1;
        let (_, reasons) = output.stdout.split_once("refuted: ").unwrap_or_default();
        causes.iter_mut().for_each(|(cause, count)| *count += u64::from(reasons.contains(*cause)));
        if output.status == 3 {
            println!("seed {seed}\n{}{}", sample.yaml, output.stdout);
        }
        if output.status != 0 {
            continue;
        }
        let grid =
            (-4..=4).flat_map(|x| (-4..=4).map(move |y| (f64::from(x) / 2.0, f64::from(y) / 2.0)));
        for (location, invariant) in sample.invariants.iter().enumerate() {
            let spec =
                Spec::parse("random", &sample.yaml.replace("START", &format!("L{location}")))
                    .unwrap();
            let is_inside = |&(x, y): &(f64, f64)| {
                y >= sample.least_y && sample.safe.1(x, y) && invariant.1(x, y)
            };
            let runs = grid.clone().filter(is_inside).try_for_each(|state| {
                // A disturbance soon makes the state a set, which the proof does not cover either.
                let steps = if !sample.is_disturbed && random.random_bool(0.15) { 5 } else { 0 };
                let met = simulate(&spec, state, steps, random);
                boundaries += met.map_err(|fault| {
                    format!("seed {seed}, L{location} at {state:?}: {fault}\n{}", sample.yaml)
                })?;
                Ok::<_, String>(())
            });
            faults.extend(runs.err());
        }
    }
    let [proved, refuted, _, undecided] = verdicts;
    println!("{proved} proved, {refuted} refuted, {undecided} undecided, {boundaries} boundaries");
    println!("{causes:?}");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    let count = to - from;
    assert!(proved >= count / 5 && refuted >= count / 5 && undecided <= count / 8, "{verdicts:?}");
    assert!(causes.iter().all(|(_, seen)| *seen >= count / 20), "{causes:?}");
    assert!(boundaries as u64 > 10 * proved);
}
