//! One step of the plant's integration.

/// Room for the variables of any model that is drawn.
pub type Vector = [f64; 20];

/// Butcher's method of order 6. The last row gives the step.
const TABLEAU: [&[f64]; 7] = [
    &[1.0 / 3.0],
    &[0.0, 2.0 / 3.0],
    &[1.0 / 12.0, 1.0 / 3.0, -1.0 / 12.0],
    &[-1.0 / 16.0, 9.0 / 8.0, -3.0 / 16.0, -3.0 / 8.0],
    &[0.0, 9.0 / 8.0, -3.0 / 8.0, -3.0 / 4.0, 0.5],
    &[9.0 / 44.0, -9.0 / 11.0, 63.0 / 44.0, 18.0 / 11.0, 0.0, -16.0 / 11.0],
    &[11.0 / 120.0, 0.0, 27.0 / 40.0, 27.0 / 40.0, -4.0 / 15.0, -4.0 / 15.0, 11.0 / 120.0],
];

/// The longest step, in seconds. An exact spec takes readings at their word, so the error has to
/// stay near the enforcer's tolerance of 1e-12.
pub const STEP: f64 = 0.01;

/// The first `len` variables after `span` seconds.
pub fn step(from: &Vector, len: usize, span: f64, rates: impl Fn(&Vector) -> Vector) -> Vector {
    let (mut slopes, mut state) = ([Vector::default(); 7], *from);
    for (stage, weights) in TABLEAU.iter().enumerate() {
        slopes[stage] = rates(&state);
        for i in 0..len {
            let mut slope = 0.0;
            for (j, weight) in weights.iter().enumerate() {
                slope += weight * slopes[j][i];
            }
            state[i] = from[i] + span * slope;
        }
    }
    state
}

#[test]
fn steps_follow_closed_forms_to_the_enforcers_tolerance() {
    let mut state = Vector::default();
    state[..2].fill(1.0);
    for _ in 0..200 {
        state = step(&state, 2, STEP, |x| {
            let mut rates = Vector::default();
            (rates[0], rates[1]) = (-1.2 * x[0], -x[1] * x[1]);
            rates
        });
    }
    assert!((state[0] - (-2.4_f64).exp()).abs() < 1e-12, "{}", state[0]);
    assert!((state[1] - 1.0 / 3.0).abs() < 1e-12, "{}", state[1]);
}
