//! Controllers, from one that keeps well inside to one that does its worst.

use super::dice::{Dice, Lean, Nanos, nanos};
use super::messages::Command;
use super::model::{Model, STOP};
use super::plant::Plant;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Temper {
    /// Always toward a border, at full effort.
    Pushy,
    /// Mostly toward a border, with all else in between.
    Hostile,
    /// Anything, also numbers that are out of range or NaN.
    Erratic,
    /// Gently, and `stop` when the true state nears a border.
    Careful,
}

pub struct Controller<'a> {
    model: &'a Model,
    dice: Dice,
    pub temper: Temper,
    /// When it sends its next command.
    pub next: Nanos,
    period: f64,
    jitters: bool,
    /// The chance that another command follows well within the latency.
    bursts: f64,
}

impl<'a> Controller<'a> {
    pub fn new(model: &'a Model, mut dice: Dice) -> Controller<'a> {
        use Temper::*;
        let temper =
            dice.pick(&[Pushy, Pushy, Hostile, Hostile, Hostile, Erratic, Erratic, Careful]);
        let periods = [0.05, 0.1, 0.2, 0.3, 0.5, 0.5, 0.8, 1.1];
        Controller {
            model,
            temper,
            next: 0,
            period: if temper == Careful { 0.1 } else { dice.pick(&periods) },
            jitters: dice.chance(0.6),
            bursts: dice.pick(&[0.0, 0.3, 0.55]),
            dice,
        }
    }

    pub fn command(&mut self, plant: &Plant) -> Command {
        let Controller { model, dice, temper, .. } = self;
        let gap = if dice.chance(self.bursts) {
            dice.pick(&[0.0, 1e-9, 0.001, 0.01, 0.01, 0.04])
        } else {
            self.period * if self.jitters { dice.between(0.3, 1.7) } else { 1.0 }
        };
        self.next = plant.now + nanos(gap);

        let pushes = match temper {
            Temper::Pushy | Temper::Careful => true,
            Temper::Hostile => dice.chance(0.6),
            Temper::Erratic => false,
        };
        let choices = (0..model.actions.len()).filter(|&i| model.actions[i].pushes || !pushes);
        let mut action = dice.pick(&choices.collect::<Vec<_>>());
        if *temper == Temper::Careful && plant.safe_margin().min(plant.invariant_margin()) < 0.2 {
            action = STOP;
        }
        let args = model.actions[action].args.iter().map(|arg| {
            let (low, high) = arg.range;
            match temper {
                Temper::Pushy => high,
                Temper::Careful => dice.between(0.0, high / 4.0),
                Temper::Erratic if dice.chance(0.1) => {
                    dice.pick(&[f64::NAN, low - 1.0, high * 2.0])
                }
                _ => {
                    let lean = dice.pick(&[Lean::High, Lean::Ends, Lean::Anywhere, Lean::Anywhere]);
                    dice.within(lean, low, high)
                }
            }
        });
        Command { action, args: args.collect(), is_repeat: false }
    }
}
