//! Narrows down where, on a way of whole steps, refusal turns into admission.
//!
//! Near the border the time that a value has to spare is close to a straight line, so the secant
//! through the last two tries finds it in a few. Where that fails, the bracket is halved. A guess
//! only chooses what to try next.

/// Guesses after which the bracket is only halved.
const GUESSES: u32 = 8;

#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub is_admitted: bool,
    /// How much longer than it has to the state stays inside, if that is known.
    pub spare: Option<f64>,
}

impl Trial {
    pub const REFUSED: Trial = Trial { is_admitted: false, spare: None };
}

#[derive(Default)]
pub(super) struct Bracket {
    pub refused: u64,
    pub admitted: u64,
    /// The last two steps whose spare time is known, with that time.
    known: [Option<(f64, f64)>; 2],
    guesses: u32,
}

impl Bracket {
    /// Takes in a try, and says whether it was admitted.
    pub fn note(&mut self, step: u64, trial: Trial) -> bool {
        *(if trial.is_admitted { &mut self.admitted } else { &mut self.refused }) = step;
        if let Some(spare) = trial.spare {
            self.known = [self.known[1], Some((step as f64, spare))];
        }
        trial.is_admitted
    }

    /// A step between the two ends, until they are neighbours.
    pub fn next_try(&mut self) -> Option<u64> {
        let (first, last) = (self.refused + 1, self.admitted.checked_sub(1)?);
        let guess = self.secant().filter(|_| self.guesses < GUESSES);
        self.guesses += u32::from(guess.is_some());
        (first <= last).then(|| {
            guess.map_or(self.refused.midpoint(self.admitted), |guess| guess.clamp(first, last))
        })
    }

    /// The first step with time to spare, if the line puts that inside the bracket.
    fn secant(&self) -> Option<u64> {
        let [Some((a, spare_a)), Some((b, spare_b))] = self.known else { return None };
        let step = (b - spare_b * (b - a) / (spare_b - spare_a)).ceil();
        (self.refused as f64..=self.admitted as f64).contains(&step).then_some(step as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const END: u64 = 1 << 20;
    const BORDER: u64 = 345_678;

    /// The number of tries that it takes to find the border.
    fn tries(spare: impl Fn(f64) -> Option<f64>) -> usize {
        let trial = |step| {
            let past = (step as f64 - BORDER as f64 + 0.3) / END as f64;
            Trial { is_admitted: step >= BORDER, spare: spare(past) }
        };
        let mut bracket = Bracket::default();
        assert!(!bracket.note(0, trial(0)) && bracket.note(END, trial(END)));
        let count = std::iter::from_fn(|| {
            let step = bracket.next_try()?;
            assert!(bracket.refused < step && step < bracket.admitted);
            Some(bracket.note(step, trial(step)))
        })
        .take(100)
        .count();
        assert_eq!((bracket.refused, bracket.admitted), (BORDER - 1, BORDER));
        count
    }

    #[test]
    fn a_smooth_spare_time_finds_the_border_in_a_few_tries() {
        assert_eq!(tries(|past| Some(3.0 * past)), 2);
        assert!(tries(|past| Some(past / (1.0 - 0.1 * past))) <= 5);
    }

    #[test]
    fn a_misleading_one_costs_only_the_guesses() {
        assert_eq!(tries(|_| None), 20);
        assert_eq!(tries(|_| Some(1.0)), 20);
        let misleading: [fn(f64) -> f64; 5] =
            [|x| x.powi(9), |x| -x + 0.1, |x| x.signum(), |x| (40.0 * x).exp_m1(), |_| f64::NAN];
        for spare in misleading {
            assert!(tries(|past| Some(spare(past))) <= 20 + GUESSES as usize);
        }
    }
}
