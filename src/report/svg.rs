//! The still plot.

use std::collections::HashSet;
use std::ops::Range;

use nalgebra::Vector2;
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Recorder;
use super::above::above;
use super::figure::{Colour, Figure, Panel, Symbol};
use super::number::number;
use super::thin::{Point, summarise};

const WIDTH: i32 = 900;
const LEFT: i32 = 90;
const RIGHT: i32 = 20;
const GAP: i32 = 12;
const LINE_HEIGHT: i32 = 20;
/// The font is the viewer's, so widths of text are guesses, on the wide side.
const CHARACTER_WIDTH: i32 = 7;
/// Values further out than this are drawn at it, so that an axis's length cannot overflow.
const FARTHEST: f64 = 1e100;

const INK: RGBColor = RGBColor(30, 30, 30);
const GRID: RGBAColor = RGBAColor(0, 0, 0, 0.08);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
type Pixel = (i32, i32);

/// The figure as an SVG document.
pub(crate) fn plot(recorder: &Recorder) -> Drawn<String> {
    let figure = Figure::of(recorder);
    let legend = legend(&figure);
    let bands_top = legend.last().map_or(0, |key| key.at.1) + LINE_HEIGHT;
    let panels_top = bands_top + LINE_HEIGHT + GAP;
    let bottom = panels_top + figure.panels.iter().map(|panel| height(panel) + GAP).sum::<i32>();

    let end = (bottom + 2 * LINE_HEIGHT) as u32;
    let room = recorder.room.as_ref().and_then(above);

    let mut text = String::new();
    {
        let size = (WIDTH as u32, end + room.as_ref().map_or(0, |(_, height)| *height));
        let area = SVGBackend::with_string(&mut text, size).into_drawing_area();
        area.fill(&WHITE)?;
        let canvas = Canvas { area, time: (figure.span.0..figure.span.1).into(), figure: &figure };
        let heading = ("sans-serif", 21).into_font().color(&INK);
        canvas.area.draw(&Text::new(printable(&figure.title, 80), (LEFT, 12), heading))?;
        legend.iter().try_for_each(|key| canvas.key(key))?;
        canvas.bands(bands_top, bottom - GAP)?;
        canvas.time_axis(panels_top..bottom - GAP)?;
        let mut top = panels_top;
        for panel in &figure.panels {
            canvas.panel(panel, top..top + height(panel))?;
            top += height(panel) + GAP;
        }
        canvas.area.present()?;
    }
    if let Some(((room, _), at)) = room.zip(text.rfind("</svg>")) {
        text.insert_str(at, &format!("<g transform=\"translate(0 {end})\">\n{room}</g>\n"));
    }
    Ok(text)
}

fn height(panel: &Panel<'_>) -> i32 {
    match (panel.lanes.len() as i32, panel.limits.len()) {
        (0, 0) => 100,
        (0, _) => 170,
        (lanes, _) => (LINE_HEIGHT * lanes).max(70),
    }
}

/// An entry of the legend.
struct Key {
    name: &'static str,
    colour: Colour,
    dashed: bool,
    symbol: Option<Symbol>,
    at: Pixel,
}

fn legend(figure: &Figure<'_>) -> Vec<Key> {
    let curves = figure.panels.iter().flat_map(|panel| &panel.curves);
    let curves = curves.map(|curve| (curve.name, curve.colour, curve.dashed, curve.symbol));
    let kinds = figure.kinds.iter().filter(|kind| kind.symbol.is_some());
    let kinds = kinds.map(|kind| (kind.name, kind.colour, false, kind.symbol));
    let (mut keys, mut at) = (Vec::<Key>::new(), (LEFT, 48));
    for (name, colour, dashed, symbol) in curves.chain(kinds) {
        if keys.iter().all(|key| key.name != name) {
            let width = 36 + CHARACTER_WIDTH * name.len() as i32;
            if at.0 + width > WIDTH {
                at = (LEFT, at.1 + LINE_HEIGHT);
            }
            keys.push(Key { name, colour, dashed, symbol, at });
            at.0 += width;
        }
    }
    keys
}

struct Canvas<'a> {
    area: Area<'a>,
    time: RangedCoordf64,
    figure: &'a Figure<'a>,
}

impl Canvas<'_> {
    fn x(&self, seconds: f64) -> i32 {
        self.time.map(&seconds, (LEFT, WIDTH - RIGHT))
    }

    fn text(&self, text: &str, at: Pixel, side: HPos, colour: RGBColor) -> Drawn {
        self.area.draw(&Text::new(printable(text, 100), at, font(side, colour)))
    }

    fn line(&self, points: Vec<Pixel>, colour: Colour, dashed: bool) -> Drawn {
        let style = rgb(colour).stroke_width(2);
        match points[..] {
            [only] => self.mark(only, Symbol::Circle, colour),
            _ if dashed => self.area.draw(&DashedPathElement::new(points, 6, 4, style)),
            _ => self.area.draw(&PathElement::new(points, style)),
        }
    }

    fn mark(&self, (x, y): Pixel, symbol: Symbol, colour: Colour) -> Drawn {
        let (area, colour) = (&self.area, rgb(colour));
        match symbol {
            Symbol::Circle => area.draw(&Circle::new((x, y), 3, colour.filled())),
            Symbol::CircleOpen => area.draw(&Circle::new((x, y), 6, colour)),
            Symbol::TriangleUp => area.draw(&TriangleMarker::new((x, y), 7, colour.filled())),
            Symbol::X => area.draw(&Cross::new((x, y), 4, colour.stroke_width(3))),
            Symbol::Square => {
                area.draw(&Rectangle::new([(x - 4, y - 4), (x + 4, y + 4)], colour.filled()))
            }
            Symbol::Diamond => {
                let corners = [(x - 6, y), (x, y - 6), (x + 6, y), (x, y + 6)];
                area.draw(&Polygon::new(corners, colour.filled()))
            }
        }
    }

    /// Leaves out each mark that an earlier one would all but hide.
    fn marks(&self, at: impl Iterator<Item = Pixel>, symbol: Symbol, colour: Colour) -> Drawn {
        let mut taken = HashSet::new();
        at.filter(|(x, y)| taken.insert((x / 4, y / 8)))
            .try_for_each(|at| self.mark(at, symbol, colour))
    }

    fn key(&self, key: &Key) -> Drawn {
        let (x, y) = key.at;
        match key.symbol {
            Some(symbol) => self.mark((x + 10, y), symbol, key.colour)?,
            None => self.line(vec![(x, y), (x + 17, y)], key.colour, key.dashed)?,
        }
        self.text(key.name, (x + 22, y), HPos::Left, INK)
    }

    fn bands(&self, top: i32, bottom: i32) -> Drawn {
        let Figure { stays, locations, span, .. } = self.figure;
        let stays = summarise(stays.to_vec(), |t| self.x(t.as_secs()).into());
        let middle = top + LINE_HEIGHT / 2;
        self.text("location", (LEFT - 8, middle), HPos::Right, INK)?;
        for (i, stay) in stays.iter().enumerate() {
            let end = stays.get(i + 1).map_or(span.1, |next| next.t.as_secs());
            let (from, to) = (self.x(stay.t.as_secs()), self.x(end));
            let location = stay.location.and_then(|index| locations.get(index));
            let (name, colour) = location.copied().unwrap_or(("", [130; 3]));
            let shade = |bottom, alpha| {
                Rectangle::new([(from, top), (to, bottom)], rgb(colour).mix(alpha).filled())
            };
            if to > from {
                self.area.draw(&shade(top + LINE_HEIGHT, 0.4))?;
                self.area.draw(&shade(bottom, if locations.len() > 1 { 0.1 } else { 0.0 }))?;
            }
            let room = ((to - from) / CHARACTER_WIDTH) as usize;
            if room >= name.len().min(5) {
                self.text(&printable(name, room), ((from + to) / 2, middle), HPos::Center, INK)?;
            }
        }
        Ok(())
    }

    fn time_axis(&self, rows: Range<i32>) -> Drawn {
        for t in self.time.key_points(12) {
            let x = self.x(t);
            self.area.draw(&PathElement::new([(x, rows.start), (x, rows.end)], GRID))?;
            self.text(
                &((t * 1e9).round() / 1e9).to_string(),
                (x, rows.end + 14),
                HPos::Center,
                INK,
            )?;
        }
        self.text("t (s)", ((LEFT + WIDTH - RIGHT) / 2, rows.end + 36), HPos::Center, INK)
    }

    fn panel(&self, panel: &Panel<'_>, rows: Range<i32>) -> Drawn {
        let scale = RangedCoordf64::from(value_range(panel));
        // Lanes count downwards, as lines of text do.
        let ends =
            if panel.lanes.is_empty() { (rows.end, rows.start) } else { (rows.start, rows.end) };
        let y = |value: f64| scale.map(&value.clamp(-FARTHEST, FARTHEST), ends);
        let across = |value| vec![(LEFT, y(value)), (WIDTH - RIGHT, y(value))];

        let ticks: Vec<_> = if panel.lanes.is_empty() {
            scale.key_points(6).into_iter().map(|value| (value, number(value))).collect()
        } else {
            (0..).map(f64::from).zip(panel.lanes.iter().map(|name| printable(name, 9))).collect()
        };
        for (value, label) in ticks {
            self.area.draw(&PathElement::new(across(value), GRID))?;
            self.text(&label, (LEFT - 8, y(value)), HPos::Right, INK)?;
        }
        let frame = [(LEFT, rows.start), (WIDTH - RIGHT, rows.end)];
        self.area.draw(&Rectangle::new(frame, INK.mix(0.35)))?;
        let upright = font(HPos::Center, INK).transform(FontTransform::Rotate270);
        let middle = (14, (rows.start + rows.end) / 2);
        self.area.draw(&Text::new(printable(&panel.title, 16), middle, upright))?;

        for limit in &panel.limits {
            let colour = self.figure.limit_colour;
            self.line(across(limit.value), colour, true)?;
            let at = (WIDTH - RIGHT - 6, y(limit.value) + 9);
            self.text(&format!("safe: {}", limit.text), at, HPos::Right, rgb(colour))?;
        }
        for curve in &panel.curves {
            let points = summarise(curve.points.to_vec(), |t| self.x(t.as_secs()).into());
            for part in points.split(|point| point.1.is_nan()).filter(|part| !part.is_empty()) {
                let pixels = part.iter().map(|&Point(t, value)| (self.x(t.as_secs()), y(value)));
                match curve.symbol {
                    Some(symbol) => self.marks(pixels, symbol, curve.colour)?,
                    None if curve.stepped => {
                        self.line(steps(pixels), curve.colour, curve.dashed)?
                    }
                    None => {
                        self.line(straighten(&Vec::from_iter(pixels)), curve.colour, curve.dashed)?;
                    }
                }
            }
        }
        let Some(variable) = panel.variable else { return Ok(()) };
        for kind in &self.figure.kinds {
            let Some(symbol) = kind.symbol else { continue };
            // What has no place on a curve goes along the top edge, of the first panel only.
            let first = self.figure.panels.first().is_some_and(|first| std::ptr::eq(first, panel));
            let pixels = kind.rows.iter().filter_map(|row| {
                let value = row.state.get(variable).filter(|v| kind.on_curves && v.is_finite());
                let y = value.map(|&value| y(value)).or(first.then_some(rows.start))?;
                Some((self.x(row.t.as_secs()), y))
            });
            self.marks(pixels, symbol, kind.colour)?;
        }
        Ok(())
    }
}

fn steps(pixels: impl Iterator<Item = Pixel>) -> Vec<Pixel> {
    let mut path = Vec::<Pixel>::new();
    for (x, y) in pixels {
        path.extend(path.last().map(|&(_, before)| (x, before)));
        path.push((x, y));
    }
    path
}

/// Drops the points that lie less than a pixel off a straight line. plotters rounds to whole
/// pixels, so with them a slope would wobble.
fn straighten(pixels: &[Pixel]) -> Vec<Pixel> {
    let [first, between @ .., last] = pixels else { return pixels.to_vec() };
    let from_first =
        |pixel: &Pixel| Vector2::new(pixel.0 - first.0, pixel.1 - first.1).cast::<f64>();
    let chord = from_first(last);
    let off = |pixel| {
        let along = from_first(pixel).dot(&chord) / chord.norm_squared().max(1.0);
        (from_first(pixel) - chord * along.clamp(0.0, 1.0)).norm()
    };
    if between.iter().all(|pixel| off(pixel) < 0.9) {
        return vec![*first, *last];
    }
    let furthest = (1..).zip(between).max_by(|a, b| off(a.1).total_cmp(&off(b.1)));
    // Keeping the split off the ends bounds the depth of the recursion.
    let edge = pixels.len() / 16;
    let split = furthest.map_or(1, |(i, _)| i).clamp(edge, pixels.len() - 1 - edge);
    let mut path = straighten(&pixels[..=split]);
    path.extend(&straighten(&pixels[split..])[1..]);
    path
}

fn value_range(panel: &Panel<'_>) -> Range<f64> {
    if !panel.lanes.is_empty() {
        return -0.6..panel.lanes.len() as f64 - 0.4;
    }
    let points = panel.curves.iter().flat_map(|curve| curve.points).map(|point| point.1);
    let values = points.chain(panel.limits.iter().map(|limit| limit.value));
    let (low, high) = values
        .map(|value| value.clamp(-FARTHEST, FARTHEST))
        .fold((FARTHEST, -FARTHEST), |(low, high), value| (low.min(value), high.max(value)));
    // Ticks closer than their six digits would all read the same.
    let flat = high - low <= high.abs() * 1e-4 + 1e-100;
    let slack = if flat { (high.abs() * 0.05).max(1.0) } else { (high - low) * 0.12 };
    low - slack..high + slack
}

fn font(side: HPos, colour: RGBColor) -> TextStyle<'static> {
    TextStyle { color: colour.to_backend_color(), ..("sans-serif", 15).into() }
        .pos(Pos::new(side, VPos::Center))
}

fn rgb([red, green, blue]: Colour) -> RGBColor {
    RGBColor(red, green, blue)
}

/// At most `most` characters, and none that XML forbids even when escaped.
fn printable(text: &str, most: usize) -> String {
    let allowed = |c: char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    let characters = text.chars().map(|c| if allowed(c) { c } else { ' ' });
    if text.chars().count() <= most {
        return characters.collect();
    }
    characters.take(most.saturating_sub(1)).chain(['…']).collect()
}
