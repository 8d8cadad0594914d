//! A route through the room, for drivers who have its map.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::plane::{Point, Shape};

const FINEST: f64 = 0.05;
const MOST_CELLS: f64 = 250_000.0;
/// The floor around everything, on which a route may also run.
const BORDER: f64 = 1.0;

struct Map {
    origin: Point,
    cell: f64,
    width: usize,
    height: usize,
}

impl Map {
    /// One cell has its centre at `start`.
    fn around(start: Point, shapes: impl Iterator<Item = Shape>) -> Map {
        let (low, high) = shapes.map(Shape::bounds).fold((start, start), |(a, b), (c, d)| {
            (Shape::Edge(a, c).bounds().0, Shape::Edge(b, d).bounds().1)
        });
        let (low, high) = (low - Point::new(BORDER, BORDER), high + Point::new(BORDER, BORDER));
        let cell = ((high.x - low.x) * (high.y - low.y) / MOST_CELLS).sqrt().max(FINEST);
        let cells = |length: f64| (length / cell).ceil();
        let origin = start - Point::new(cells(start.x - low.x), cells(start.y - low.y)) * cell;
        let [width, height] = (high - origin).pair().map(|length| cells(length) as usize + 1);
        Map { origin, cell, width, height }
    }

    fn place(&self, index: usize) -> Point {
        self.origin
            + Point::new((index % self.width) as f64, (index / self.width) as f64) * self.cell
    }

    /// The column and row nearest to a point.
    fn nearest(&self, point: Point) -> (usize, usize) {
        let [x, y] =
            (point - self.origin).pair().map(|length| (length / self.cell).round() as usize);
        (x.min(self.width - 1), y.min(self.height - 1))
    }

    /// Each cell's distance to the nearest shape, up to `most`.
    fn room(&self, shapes: &[Shape], most: f64) -> Vec<f64> {
        let mut room = vec![most; self.width * self.height];
        for shape in shapes {
            let ((low, high), around) = (shape.bounds(), Point::new(most, most));
            let (low, high) = (self.nearest(low - around), self.nearest(high + around));
            for row in (low.1..=high.1).map(|y| y * self.width) {
                for (index, room) in (row + low.0..).zip(&mut room[row + low.0..=row + high.0]) {
                    *room = room.min(shape.distance(self.place(index)));
                }
            }
        }
        room
    }
}

/// The cheapest way to the goal, where a metre costs `toll` of the distance to the nearest shape.
/// Distances count up to `far`.
pub(super) fn route(
    start: Point,
    goal: Shape,
    shapes: &[Shape],
    far: f64,
    toll: &dyn Fn(f64) -> f64,
) -> Vec<Point> {
    let map = Map::around(start, shapes.iter().copied().chain([goal]));
    let tolls: Vec<_> = map.room(shapes, far).into_iter().map(toll).collect();
    let (column, row) = map.nearest(start);
    let first = row * map.width + column;
    let mut best = vec![(f64::INFINITY, first); tolls.len()];
    best[first].0 = 0.0;
    // The bits of a float that is not negative sort as it does.
    let mut open = BinaryHeap::from([Reverse((0, first))]);
    let mut last = first;
    while let Some(Reverse((bits, index))) = open.pop() {
        let cost = f64::from_bits(bits);
        if cost > best[index].0 {
            continue;
        }
        last = index;
        if goal.distance(map.place(index)) <= 0.75 * map.cell {
            break;
        }
        let (x, y) = (index % map.width, index / map.width);
        for row in y.saturating_sub(1)..(y + 2).min(map.height) {
            for column in x.saturating_sub(1)..(x + 2).min(map.width) {
                let next = row * map.width + column;
                let length = if row != y && column != x { std::f64::consts::SQRT_2 } else { 1.0 };
                let cost = cost + length * tolls[next];
                if cost < best[next].0 {
                    best[next] = (cost, index);
                    open.push(Reverse((cost.to_bits(), next)));
                }
            }
        }
    }
    let back = std::iter::successors(Some(last), |&index| (index != first).then(|| best[index].1));
    let mut cells: Vec<_> = back.map(|index| map.place(index)).collect();
    cells.reverse();
    smoothed(&cells)
}

/// Takes out the steps of the grid.
fn smoothed(cells: &[Point]) -> Vec<Point> {
    let mean = |index: usize| {
        let half = index.min(cells.len() - 1 - index).min(3);
        let around = &cells[index - half..=index + half];
        around.iter().fold(Point::default(), |sum, cell| sum + *cell) * (1.0 / around.len() as f64)
    };
    (0..cells.len()).map(mean).collect()
}
