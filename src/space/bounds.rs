//! What a spec says of a base and its sensors. Units are m, rad and s.

/// One of the three ways in which a base moves.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Axis {
    /// The greatest speed that a command can ask for.
    pub top: f64,
    /// The least rate at which it slows when told to.
    pub braking: f64,
    /// The greatest rate at which its speed changes.
    pub accel: f64,
    /// The error of odometry's speed.
    pub noise: f64,
    /// The greatest rate at which odometry's pose drifts.
    pub drift: f64,
    /// The least share of a command that it takes up.
    pub follows: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bounds {
    /// Forward, sideways and turning.
    pub axes: [Axis; 3],
    pub latency: f64,
    pub hold: f64,
    pub clearance: f64,
    pub range_noise: f64,
    /// The width of the narrowest obstacle.
    pub narrowest: f64,
    pub obstacle_speed: f64,
    /// For how long a place stays free after it was last seen.
    pub memory: f64,
}

impl Bounds {
    /// How far beyond the footprint anything can matter to a command at the top speed.
    pub(super) fn sight(&self) -> f64 {
        /// For the age of readings.
        const AGE: f64 = 0.5;
        let ahead = AGE + self.hold + self.latency;
        let stop = |axis: &Axis| if axis.top > 0.0 { axis.top / axis.braking } else { 0.0 };
        let way = |axis: &Axis| axis.top * (ahead + stop(axis) / 2.0);
        let longest = self.axes.iter().map(stop).fold(0.0, f64::max);
        way(&self.axes[0]).max(way(&self.axes[1]))
            + self.obstacle_speed * (ahead + longest)
            + self.clearance
    }

    /// How far a base that now has `speed` may go forward, and backward, if it is told anything for
    /// the next `seconds` and then to stop. Obstacles may come nearer by the third distance meanwhile.
    pub(super) fn ways(&self, speed: f64, seconds: f64) -> (f64, f64, f64) {
        let [axis, side, turn] = self.axes;
        let top = axis.top.hypot(side.top * side.follows).max(speed);
        let seconds = seconds + self.hold + self.latency;
        let way = |from: f64| {
            let to = (from + axis.accel * seconds).min(top);
            let ramping = (to - from) / axis.accel;
            ((from + to) / 2.0 * ramping
                + to * (seconds - ramping)
                + to * to.abs() / axis.braking / 2.0)
                .max(0.0)
        };
        let stopping = (top / axis.braking).max(turn.top / turn.braking);
        (way(speed), way(-speed), self.obstacle_speed * (seconds + stopping))
    }
}
