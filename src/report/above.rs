//! The room from above, and beside it what the guard knew when it stepped in.

use std::fmt::Write;

use super::figure::{BLUE, Colour, GREY, KINDS, ORANGE, PURPLE, RED, SKY};
use super::room::{Moment, Place, Pose, Room, Track};
use super::sheet::{Sheet, fill, placed, stroke};

const WIDTH: f64 = 900.0;
const EDGE: f64 = 12.0;
const TOP: f64 = 28.0;
/// The side of the close view, in pixels.
const CLOSE: f64 = 290.0;
const TALLEST: f64 = 620.0;
/// How far from the base's way the room is shown, in metres.
const AROUND: f64 = 5.0;
const SOLID: Colour = [90, 90, 90];
const SWEPT: Colour = [190, 225, 246];
const DASHED: &str = r#" stroke-dasharray="5 5""#;

/// An SVG document and its height, unless the base never had a pose.
pub(crate) fn above(room: &Room) -> Option<(String, u32)> {
    let close = room.moment.as_ref().map(close_view);
    let width = WIDTH - 2.0 * EDGE - close.as_ref().map_or(0.0, |_| CLOSE + EDGE);
    let mut keys = Keys::default();
    let whole = whole_view(room, width, &mut keys)?;
    let mut bottom = TOP + whole.size[1];
    let mut body = format!("<text x=\"{EDGE}\" y=\"20\">The room from above</text>\n");
    body.push_str(&whole.at([EDGE, TOP]));
    if let Some((close, moment)) = close.zip(room.moment.as_ref()) {
        let (left, t) = (WIDTH - EDGE - CLOSE, moment.t.as_secs());
        let _ =
            writeln!(body, "<text x=\"{left}\" y=\"20\">What the guard knew at {t:.2} s</text>");
        body.push_str(&close.at([left, TOP]));
        bottom = bottom.max(TOP + CLOSE);
        keys.add("may sweep", Key::Dot(SWEPT));
        keys.add("seen or remembered", Key::Dot(SOLID));
        keys.add("unknown", Key::Dot(ORANGE));
        keys.add("limit", Key::Ring(PURPLE));
    }
    let height = keys.write(bottom + 40.0, &mut body).ceil() as u32;
    let document = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
         viewBox=\"0 0 {WIDTH} {height}\" font-family=\"sans-serif\" font-size=\"13\" \
         fill=\"#1e1e1e\" role=\"img\" aria-label=\"The room from above\">\n\
         <rect width=\"{WIDTH}\" height=\"{height}\" fill=\"#fff\"/>\n{body}</svg>\n"
    );
    Some((document, height))
}

fn places(track: &Track) -> impl Iterator<Item = Place> {
    track.poses.iter().map(|&[x, y, _]| [x, y])
}

/// The least and the greatest of each coordinate.
fn extent(places: impl Iterator<Item = Place>) -> Option<[Place; 2]> {
    places.map(|place| [place; 2]).reduce(|[low, high], [place, _]| {
        [[0, 1].map(|i| low[i].min(place[i])), [0, 1].map(|i| high[i].max(place[i]))]
    })
}

/// A sheet that holds the tracks and all that is near them.
fn fitted(room: &Room, width: f64) -> Option<Sheet> {
    let [low, high] = extent(room.tracks.iter().flat_map(places))?;
    let reach = room.footprint.iter().map(|[x, y]| x.hypot(*y)).fold(0.3, f64::max);
    let things = (room.returns.places())
        .chain(room.posts.iter().map(|(centre, _)| *centre))
        .filter(|at| (0..2).all(|i| (low[i] - AROUND..=high[i] + AROUND).contains(&at[i])))
        .chain(room.walls.iter().flatten().copied())
        .map(|at| [0, 1].map(|i| at[i].clamp(low[i] - AROUND, high[i] + AROUND)));
    let [low, high] = extent(things.chain([low.map(|x| x - reach), high.map(|x| x + reach)]))?;
    let [across, up] = [0, 1].map(|i| 1.06 * (high[i] - low[i]));
    let scale = (width / across).min(TALLEST / up);
    let size = [width, (up * scale).max(CLOSE).round()];
    Some(Sheet::new(size, scale, [0, 1].map(|i| low[i].midpoint(high[i]))))
}

fn whole_view(room: &Room, width: f64, keys: &mut Keys) -> Option<Sheet> {
    let mut sheet = fitted(room, width)?;
    let scale = sheet.scale;
    sheet.polygons("wall", room.walls.iter().copied(), &fill(SOLID, 1.0));
    for alike in room.posts.chunk_by(|a, b| a.1 == b.1) {
        let width = (2.0 * alike[0].1 * scale).max(2.0);
        sheet.dots("post", alike.iter().map(|(centre, _)| *centre), SOLID, width);
    }
    sheet.dots("return", room.returns.places(), SOLID, (room.returns.side * scale).max(1.5));
    for (track, radius) in &room.walkers {
        sheet.line("walker", places(track), &stroke(PURPLE, 1.5));
        sheet.dots("walker", places(track).last().into_iter(), PURPLE, 2.0 * radius * scale);
        keys.add("walker", Key::Dot(PURPLE));
    }
    let outline = |pose: Pose| room.footprint.iter().map(move |corner| placed(pose, *corner));
    let [with, without] = &room.tracks;
    let way = if room.is_true { "with the enforcer" } else { "recorded way" };
    sheet.polygons("footprint", spaced(with, 60.0 / scale).map(outline), &stroke(SKY, 1.0));
    for (track, name, colour, dash) in [(with, way, BLUE, ""), (without, "without", GREY, DASHED)] {
        let Some(&last) = track.poses.last() else { continue };
        let class = if dash.is_empty() { "enforced" } else { "unenforced" };
        let style = stroke(colour, 2.0) + dash;
        sheet.line(class, places(track), &style);
        keys.add(name, Key::Line(style));
        let colour = if track.ends_in_contact { RED } else { colour };
        let class = if track.ends_in_contact { "contact" } else { "end" };
        sheet.polygons(class, [outline(last)], &stroke(colour, 2.0));
        if track.ends_in_contact {
            keys.add("contact", Key::Line(stroke(RED, 2.0)));
        }
    }
    for (kind, spots) in &room.marks {
        if let Some(&(name, colour, _)) = KINDS.iter().find(|(name, ..)| *name == kind.name()) {
            sheet.dots(name, spots.places(), colour, if name == "edited" { 6.0 } else { 8.0 });
            keys.add(name, Key::Dot(colour));
        }
    }
    if let Some(Moment { pose, picture, .. }) = &room.moment {
        for limit in picture.limit.iter() {
            sheet.ring("limit", placed(*pose, *limit), 7.0, &stroke(PURPLE, 2.5));
        }
    }
    Some(sheet)
}

/// The first pose, and each that is `apart` from the one before.
fn spaced(track: &Track, apart: f64) -> impl Iterator<Item = Pose> {
    let mut last: Option<Pose> = None;
    track.poses.iter().copied().filter(move |pose| {
        let is_far = last.is_none_or(|[x, y, _]| (pose[0] - x).hypot(pose[1] - y) >= apart);
        last = if is_far { Some(*pose) } else { last };
        is_far
    })
}

fn close_view(Moment { pose, picture, .. }: &Moment) -> Sheet {
    let put = |place: &Place| placed(*pose, *place);
    let shown = picture.sweep.iter().flatten().chain(&picture.footprint).chain(&picture.limit);
    let [low, high] = extent(shown.map(put)).unwrap_or_default();
    let side = (high[0] - low[0]).max(high[1] - low[1]) + 1.0;
    let mut sheet = Sheet::new([CLOSE; 2], CLOSE / side, [0, 1].map(|i| low[i].midpoint(high[i])));
    for part in &picture.sweep {
        sheet.polygons("sweep", [part.iter().map(put)], &fill(SWEPT, 1.0));
    }
    sheet.dots("unknown", picture.unknown.iter().map(put), ORANGE, 2.5);
    sheet.dots("hit", picture.hits.iter().map(put), SOLID, 3.0);
    sheet.polygons("base", [picture.footprint.iter().map(put)], &stroke(BLUE, 2.0));
    let nose = picture.footprint.iter().map(|[x, _]| *x).fold(0.0, f64::max);
    sheet.line("base", [[0.0; 2], [nose, 0.0]].iter().map(put), &stroke(BLUE, 2.0));
    for limit in picture.limit.iter() {
        sheet.ring("limit", put(limit), 7.0, &stroke(PURPLE, 2.5));
    }
    sheet
}

enum Key {
    Line(String),
    Dot(Colour),
    Ring(Colour),
}

/// The legend.
#[derive(Default)]
struct Keys(Vec<(&'static str, Key)>);

impl Keys {
    fn add(&mut self, name: &'static str, key: Key) {
        if self.0.iter().all(|(known, _)| *known != name) {
            self.0.push((name, key));
        }
    }

    /// Writes it from the height `y` on, and gives the height at which it ends.
    fn write(&self, mut y: f64, body: &mut String) -> f64 {
        let mut x = EDGE;
        for (name, key) in &self.0 {
            // The font is the viewer's, so this is a guess on the wide side.
            let width = 36.0 + 7.0 * name.len() as f64;
            if x + width > WIDTH {
                (x, y) = (EDGE, y + 20.0);
            }
            let circle = |style| format!(r#"<circle cx="{}" cy="{y}" r="5" {style}/>"#, x + 10.0);
            body.push_str(&match key {
                Key::Line(style) => format!(r#"<path d="M{x} {y}h16" {style}/>"#),
                Key::Dot(colour) => circle(fill(*colour, 1.0)),
                Key::Ring(colour) => circle(stroke(*colour, 2.5)),
            });
            let _ = writeln!(body, r#"<text x="{}" y="{}">{name}</text>"#, x + 21.0, y + 4.0);
            x += width;
        }
        y + 16.0
    }
}
