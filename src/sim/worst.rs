//! Finding the worst moment for what a scenario has left untimed.

use super::run::{Seen, run};
use super::scenario::Scenario;
use crate::Time;

/// Left at the end of the run for the consequences.
const AFTERMATH: Time = Time::from_nanos(10_000_000_000);

/// The enforced run is first made without that event, and the plant scores each reading.
pub(super) fn with_worst_moment(mut scenario: Scenario) -> Scenario {
    let timed = scenario.plant.at_worst_moment(&|earliest, score| {
        let duration = (scenario.duration - AFTERMATH).max(earliest);
        let mut worst = (f64::INFINITY, earliest);
        run(&Scenario { duration, ..scenario.clone() }, true, &mut |seen| {
            if let Seen::State(t, state) = seen
                && t >= earliest
                && t.as_nanos() % scenario.sensors.period.as_nanos() == 0
                && score(state) < worst.0
            {
                worst = (score(state), t);
            }
        });
        worst.1
    });
    if let Some(plant) = timed {
        scenario.sensors.blackouts.extend_from_slice(plant.blackouts());
        scenario.plant = plant;
    }
    scenario
}
