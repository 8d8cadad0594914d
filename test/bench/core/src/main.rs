//! Times the enforcer, and RTLola on the same readings. `scripts/bench` runs it.
//!
//! `bench_core decide` and `bench_core predict` each print one JSON object, in nanoseconds.

mod peer;
mod stream;
mod timing;
mod workloads;

use std::hint::black_box;
use std::process::ExitCode;
use std::time::Instant;

use hybrid_enforcer::{Enforcer, Reading, Time};
use serde_json::{Value, json};

use timing::{ROUNDS, median, tails};

fn decide(filter: &str) -> Value {
    let workloads = workloads::all().into_iter().filter(|(name, _)| name.contains(filter));
    let figures = workloads.map(|(name, make)| {
        let stream = make();
        let (mut ours, mut peer) = (Vec::new(), Vec::new());
        for _ in 0..ROUNDS {
            stream.play(timing::batches(&mut ours));
            if let Some(monitor) = stream.monitor {
                peer::play(monitor, &stream, timing::batches(&mut peer));
            }
        }
        let mut single = Vec::new();
        while single.len() < 20_000 {
            stream.play(timing::each(&mut single));
        }
        let peer = (!peer.is_empty()).then(|| median(&mut peer));
        (name.to_owned(), json!({"ours": median(&mut ours), "peer": peer, "tails": tails(&mut single), "share": stream.share}))
    });
    Value::Object(figures.collect())
}

/// From the state of the paper's run at t = 3 to the deadline at t = 5.2047.
fn predict() -> Value {
    let changes = [("initial: InitMode", "initial: AccelerateMode"), ("tick: 1.0", "tick: 3.0")];
    let mut enforcer = Enforcer::new(&workloads::shipped("acc_paper", &changes));
    let state = [Reading::new(0, 104.699983), Reading::new(1, 12.714653), Reading::new(2, 3.0)];
    enforcer.measure(Time::ZERO, &state, &mut |_| {});
    enforcer.advance(Time::ZERO, &mut |_| {});
    let mut times: Vec<_> = (0..2000)
        .map(|_| {
            let start = Instant::now();
            for _ in 0..100 {
                enforcer.measure(Time::ZERO, black_box(&state), &mut |_| {});
                black_box(enforcer.deadline());
            }
            start.elapsed().as_nanos() as f64 / 100.0
        })
        .collect();
    json!({"ours": median(&mut times), "crossing": 3.0 + enforcer.deadline().as_secs()})
}

fn main() -> ExitCode {
    let args: Vec<_> = std::env::args().skip(1).collect();
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["decide"] => println!("{}", decide("")),
        ["decide", filter] => println!("{}", decide(filter)),
        ["predict"] => println!("{}", predict()),
        _ => {
            eprintln!("usage: bench_core decide [PART_OF_A_NAME] | predict");
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}
