//! The direction of a vector, several times faster than `atan2`.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::DVec2;

/// From -π to π, and off by less than 2e-5.
#[inline]
pub(super) fn bearing(DVec2 { x, y }: DVec2) -> f64 {
    let (across, along) = (y.abs(), x.abs());
    let is_steep = across > along;
    let t = if is_steep { along / across } else { across / (along + f64::MIN_POSITIVE) };
    let s = t * t;
    // Abramowitz and Stegun, 4.4.47.
    let low =
        t * (0.999_866 + s * (-0.330_299_5 + s * (0.180_141 + s * (-0.085_133 + s * 0.020_835_1))));
    let quarter = if is_steep { FRAC_PI_2 - low } else { low };
    (if x < 0.0 { PI - quarter } else { quarter }).copysign(y)
}
