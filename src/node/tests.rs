//! The one live test that cannot be run from outside, since no input makes the node panic.

use std::time::{Duration, Instant};

use r2r::hybrid_enforcer::msg::{Command, State};
use r2r::{QosProfile, WrappedTypesupport};

use super::rcl::{Node, Publisher, Subscription, WaitSet};
use super::start::start;

#[test]
fn a_panic_sends_the_fallback_before_the_node_exits() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let words = ["--ros-args", "-p", "spec:=acc_paper"].map(String::from);
    let node = Node::new("enforcer", &words).unwrap();
    let (decider, _services) = start(&node, [], runtime.handle()).unwrap();

    let (peer, qos) = (Node::new("peer", &[]).unwrap(), QosProfile::default);
    let (state, command) = ("hybrid_enforcer/msg/State", "hybrid_enforcer/msg/Command");
    let states = Publisher::new(&peer, "state", state, qos()).unwrap();
    let commands = Publisher::new(&peer, "command", command, qos()).unwrap();
    let mut sent = Subscription::new(&peer, "enforced_command", command, qos()).unwrap();
    let mut waits = WaitSet::new(&peer).unwrap();
    let mut next = |millis| {
        waits.wait_for_messages([&sent].into_iter(), Duration::from_millis(millis)).unwrap();
        sent.take().then(|| Command::from_serialized_bytes(sent.message()).unwrap())
    };
    let give_up = Instant::now() + Duration::from_secs(30);

    let mut cruising = false;
    let clean = decider.run(|| {
        states.publish(&State::default()).unwrap();
        commands.publish(&Command { action: "cru".into(), ..Command::default() }).unwrap();
        cruising = next(10).is_some_and(|command| command.action == "cru");
        assert!(!cruising, "this is the panic under test");
        Instant::now() > give_up
    });

    assert!(cruising && !clean);
    let last = std::iter::from_fn(|| next(500)).last().unwrap();
    assert_eq!((last.action.as_str(), last.header.frame_id.as_str()), ("br", ""));
}
