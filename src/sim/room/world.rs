//! What stands and walks in the room.

use std::path::{Path, PathBuf};

use super::grid;
use super::plane::{Point, Shape, sides};
use super::walker::Walker;
use crate::sim::fields::{Section, entry};
use crate::yaml::{Node, Reader, Value};

pub(super) struct World {
    /// The posts, and every side of every wall.
    pub shapes: Vec<Shape>,
    /// The corners of each piece of wall.
    pub walls: Vec<[Point; 4]>,
    pub walkers: Vec<Walker>,
    /// A place or a line to reach.
    pub goal: Option<Shape>,
    /// The file of its grid.
    pub file: Option<PathBuf>,
}

impl World {
    pub fn read(reader: &mut Reader<'_>, node: Option<&Node>, folder: &Path) -> World {
        let mut section =
            Section::new(reader, node, &["grid", "walls", "posts", "walkers", "goal"]);
        let grid = section.get("grid");
        let mut shapes = grid.map_or(Vec::new(), |node| grid::posts(section.reader, node, folder));
        shapes.extend(section.list("posts").iter().map(|node| post(section.reader, node)));
        let walls: Vec<_> =
            section.list("walls").iter().flat_map(|node| wall(section.reader, node)).collect();
        shapes.extend(walls.iter().flat_map(|wall| sides(wall)).map(|(a, b)| Shape::Edge(a, b)));
        let walkers = section.list("walkers").iter().map(|node| Walker::read(section.reader, node));
        let walkers = walkers.collect();
        let file = match grid.and_then(|grid| entry(grid, "file")).map(|node| &node.value) {
            Some(Value::Text(file)) => Some(folder.join(file)),
            _ => None,
        };
        World { shapes, walls, walkers, goal: goal(&mut section), file }
    }
}

pub(super) fn post(reader: &mut Reader<'_>, node: &Node) -> Shape {
    let mut section = Section::new(reader, Some(node), &["at", "radius"]);
    section.require(&["at", "radius"]);
    let radius = section.number("radius", 0.001..=100.0).unwrap_or_default();
    Shape::Disc(section.point("at").unwrap_or_default(), radius)
}

/// One piece for each stretch of its path, or two if a door is in the middle of that.
fn wall(reader: &mut Reader<'_>, node: &Node) -> Vec<[Point; 4]> {
    let mut section = Section::new(reader, Some(node), &["path", "thickness", "door"]);
    let half = section.number("thickness", 0.001..=100.0).unwrap_or(0.1) / 2.0;
    let door = section.number("door", 0.0..=1e4).unwrap_or(0.0);
    let path = section.points("path");
    if path.len() < 2 {
        section.error("path", "a wall needs a `path` of two points or more");
    }
    let mut pieces = Vec::new();
    for (&a, &b) in path.iter().zip(path.iter().skip(1)) {
        let length = (b - a).length();
        if length <= door {
            section.error("path", "each stretch of a wall must be longer than its `door`, or 0");
            continue;
        }
        let along = (b - a) * (1.0 / length);
        let side = along.left() * half;
        // Each end goes on by half the thickness, which closes the corners.
        let (from, to, middle) = (a - along * half, b + along * half, (a + b) * 0.5);
        let piece = |p: Point, q: Point| [p + side, p - side, q - side, q + side];
        if door > 0.0 {
            let jamb = along * (door / 2.0);
            pieces.extend([piece(from, middle - jamb), piece(middle + jamb, to)]);
        } else {
            pieces.push(piece(from, to));
        }
    }
    pieces
}

fn goal(section: &mut Section<'_, '_, '_>) -> Option<Shape> {
    let is_line = matches!(&section.get("goal")?.value, Value::List(items)
        if matches!(items.first(), Some(Node { value: Value::List(_), .. })));
    if !is_line {
        return section.point("goal").map(|at| Shape::Disc(at, 0.0));
    }
    let [a, b] = section.points("goal")[..] else {
        section.error("goal", "a goal is a place, [x, y], or a line, [[x, y], [x, y]]");
        return None;
    };
    Some(Shape::Edge(a, b))
}
