//! Lets time pass, and calls each rule when its timer is due.

use super::reason::Why;
use super::rules::Rules;
use super::timers::Timer;
use crate::Time;
use crate::reach::Fault;

/// Crossings that are followed through one stall.
const STALL_CROSSINGS: usize = 1000;
/// Later times count as this one, which leaves room to add any duration of a spec.
const LAST: Time = Time::from_nanos(i64::MAX - i64::MAX / 8);

/// Does the first thing that is due now. The order is: timeouts, the boundary, a release, the tick.
fn fire(rules: &mut Rules<'_>) {
    let (now, is_enforcing) = (rules.core.now(), rules.core.phase.is_enforcing());
    if let Some(why) = rules.input_fault().filter(|_| is_enforcing) {
        rules.fall_back(why);
    } else if rules.core.timers[Timer::Jump] <= now {
        rules.jump();
        rules.take_stock();
    } else if rules.is_boundary_due() {
        rules.boundary();
    } else if rules.core.timers[Timer::Release] <= now {
        rules.release(&Why::Admissible);
    } else if rules.core.timers.acting_tick(is_enforcing) <= now && !rules.recover() {
        // After a recovery the tick stays due, so that a boundary can come first.
        rules.tick();
    }
}

fn fire_until(rules: &mut Rules<'_>, end: Time) {
    loop {
        let due = rules.core.deadline();
        if due > end {
            return;
        }
        rules.move_to(due);
        rules.take_stock();
        fire(rules);
        rules.arm();
    }
}

/// Does what was due before `now`, and brings the state to `now`.
#[inline]
pub(super) fn catch_up(rules: &mut Rules<'_>, now: Time) {
    let now = now.min(LAST);
    fire_until(rules, now - Time::NANO);
    rules.move_to(now);
}

/// The same for a reading. A crossing within the nanosecond at `now` still lies ahead of it.
#[inline]
pub(super) fn catch_up_to_read(rules: &mut Rules<'_>, now: Time) {
    let now = now.min(LAST);
    fire_until(rules, now - Time::NANO);
    rules.core.forecast.first.take_if(|(time, _)| *time == now);
    rules.move_to(now);
}

/// Does all that is due up to and including `now`.
pub(super) fn advance(rules: &mut Rules<'_>, now: Time) {
    let now = now.min(LAST).max(rules.core.now());
    fire_until(rules, now);
    if now > rules.core.now() {
        arrive(rules, now);
        fire_until(rules, now);
    }
    rules.core.timers.pass_ticks(now);
}

/// Lets time pass with nothing sent. Only the plant's jumps are followed.
pub(super) fn skip_to(rules: &mut Rules<'_>, now: Time) {
    let now = now.min(LAST);
    if now <= rules.core.now() {
        return;
    }
    if rules.core.timers.acting_tick(rules.core.phase.is_enforcing()) < now {
        rules.core.timers.restart_ticks(now);
    }
    if rules.automaton.has_jumps {
        follow_jumps(rules, now);
    }
    arrive(rules, now);
}

/// Follows the jumps of this very nanosecond, which `skip_to` leaves due.
#[cfg(any(feature = "cli", feature = "ros"))]
pub(super) fn finish_jumps(rules: &mut Rules<'_>) {
    while rules.core.timers[Timer::Jump] <= rules.core.now() {
        rules.move_to(rules.core.now());
        rules.jump();
        rules.arm();
    }
}

fn arrive(rules: &mut Rules<'_>, now: Time) {
    rules.move_to(now);
    rules.take_stock();
    rules.arm();
}

fn follow_jumps(rules: &mut Rules<'_>, end: Time) {
    for _ in 0..STALL_CROSSINGS {
        rules.core.forecast = rules.look_on(end);
        let next = rules.core.forecast.jump_time().min(rules.core.timers[Timer::Recheck]);
        if next >= end {
            return;
        }
        rules.move_to(next);
        if rules.core.forecast.jump_time() == next {
            rules.jump();
        }
    }
    rules.lose(Why::Fault(Fault::Zeno), end);
}
