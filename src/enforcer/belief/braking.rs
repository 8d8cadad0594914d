//! A hard stop in the set: the plant may brake with anything from the spec's limit to what was asked.

use super::set::Belief;
use crate::expr::Interval;
use crate::reach::Reach;

impl Belief {
    /// From now on, a `brake` at the high end of `values` may have any of them.
    pub fn allow_for_braking(&mut self, reach: &mut Reach, (brake, values): (usize, Interval)) {
        let values = reach.overbraking.map_or(values, |(_, earlier)| earlier.hull(values));
        reach.overbraking = Some((brake, values));
        let owed = self.sensors[brake].owed.as_mut().map(|owed| &mut owed.value);
        for value in owed.into_iter().chain([&mut self.state.vars[brake]]) {
            if value.lo <= values.hi {
                (*value, self.state.point) = (value.hull(values), false);
            }
        }
    }

    /// That ends once a command has let go of the brake.
    pub(super) fn review_braking(&self, reach: &mut Reach) {
        reach.overbraking.take_if(|(brake, values)| self.state.vars[*brake].lo > values.hi);
    }

    /// The estimate of the brake stays within its range, since bindings write it to the actuator.
    #[inline]
    pub(super) fn limit_estimate(&mut self, reach: &Reach) {
        if let Some((brake, values)) = reach.overbraking
            && self.estimate[brake] < values.hi
        {
            self.estimate[brake] = values.hi;
        }
    }
}
