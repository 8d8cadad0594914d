//! People, who do not look where they go.

use super::plane::{Point, Shape};
use crate::sim::fields::{SPAN, Section};
use crate::yaml::{Node, Reader};

#[derive(Clone)]
pub(super) struct Walker {
    pub at: Point,
    pub radius: f64,
    pub speed: f64,
    home: Point,
    /// The places still to visit, the next one last.
    ahead: Vec<Point>,
    sets_off: f64,
    chases: bool,
}

impl Walker {
    pub fn read(reader: &mut Reader<'_>, node: &Node) -> Walker {
        let keys = ["path", "speed", "radius", "at", "chase"];
        let mut section = Section::new(reader, Some(node), &keys);
        let mut ahead = section.points("path");
        ahead.reverse();
        let home = ahead.pop().unwrap_or_else(|| {
            section.error("path", "a walker needs a `path` with at least its first place");
            Point::default()
        });
        Walker {
            at: home,
            radius: section.number("radius", 0.01..=10.0).unwrap_or(0.2),
            speed: section.number("speed", 0.0..=20.0).unwrap_or(1.4),
            home,
            ahead,
            sets_off: section.number("at", SPAN).unwrap_or(0.0),
            chases: section.flag("chase").unwrap_or(false),
        }
    }

    pub fn shape(&self) -> Shape {
        Shape::Disc(self.at, self.radius)
    }

    /// Walks from `t` on for `step`, along its path and then at the base if it chases.
    pub fn walk(&mut self, t: f64, step: f64, base: Point) {
        let mut stride = self.speed * (t + step - self.sets_off).clamp(0.0, step);
        while let Some(next) = self.ahead.last().copied().or(self.chases.then_some(base)) {
            let way = (next - self.at).length();
            if way > stride {
                self.at = self.at + (next - self.at) * (stride / way);
                return;
            }
            (self.at, stride) = (next, stride - way);
            if self.ahead.pop().is_none() {
                return;
            }
        }
    }

    /// Having bumped into the base, it goes back to where it began. Says whether that is news.
    pub fn give_up(&mut self) -> bool {
        let is_news = self.chases || self.ahead != [self.home];
        (self.ahead, self.chases) = (vec![self.home], false);
        is_news
    }
}
