//! Shapes in metres, written as SVG. plotters would round them to whole pixels.

use std::fmt::Write;

use super::figure::Colour;
use super::room::{Place, Pose};

/// Presentation attributes.
pub(super) fn fill([red, green, blue]: Colour, opacity: f64) -> String {
    format!(r#"fill="rgb({red},{green},{blue})" opacity="{opacity}""#)
}

pub(super) fn stroke([red, green, blue]: Colour, width: f64) -> String {
    format!(r#"fill="none" stroke="rgb({red},{green},{blue})" stroke-width="{width:.1}""#)
}

/// A point of a base's frame, in the frame of its pose.
pub(super) fn placed([x, y, heading]: Pose, [ahead, left]: Place) -> Place {
    let (sin, cos) = heading.sin_cos();
    [x + cos * ahead - sin * left, y + sin * ahead + cos * left]
}

/// A part of the plane, with y upward. Each shape has a class that says what it is.
pub(super) struct Sheet {
    /// In pixels.
    pub size: [f64; 2],
    /// Pixels to the metre.
    pub scale: f64,
    middle: Place,
    body: String,
}

impl Sheet {
    pub fn new(size: [f64; 2], scale: f64, middle: Place) -> Sheet {
        Sheet { size, scale, middle, body: String::new() }
    }

    fn pixel(&self, [x, y]: Place) -> Place {
        let ([width, height], [mid_x, mid_y]) = (self.size, self.middle);
        [width / 2.0 + (x - mid_x) * self.scale, height / 2.0 - (y - mid_y) * self.scale]
    }

    fn trace(&self, places: impl IntoIterator<Item = Place>) -> String {
        let mut path = String::new();
        for [x, y] in places.into_iter().map(|place| self.pixel(place)) {
            let _ = write!(path, "{}{x:.1} {y:.1}", if path.is_empty() { "M" } else { "L" });
        }
        path
    }

    fn path(&mut self, class: &str, path: &str, style: &str) {
        if !path.is_empty() {
            let _ = writeln!(self.body, r#"<path class="{class}" d="{path}" {style}/>"#);
        }
    }

    pub fn line(&mut self, class: &str, places: impl IntoIterator<Item = Place>, style: &str) {
        self.path(class, &self.trace(places), style);
    }

    pub fn polygons<P: IntoIterator<Item = Place>>(
        &mut self,
        class: &str,
        polygons: impl IntoIterator<Item = P>,
        style: &str,
    ) {
        let paths = polygons.into_iter().map(|corners| self.trace(corners));
        let paths: String = paths.filter(|path| !path.is_empty()).map(|path| path + "Z").collect();
        self.path(class, &paths, style);
    }

    /// Round dots that are `width` pixels across. Those off the sheet are left out.
    pub fn dots(
        &mut self,
        class: &str,
        at: impl Iterator<Item = Place>,
        colour: Colour,
        width: f64,
    ) {
        let is_on =
            |pixel: &Place| (0..2).all(|i| (-width..self.size[i] + width).contains(&pixel[i]));
        let pixels = at.map(|place| self.pixel(place)).filter(is_on);
        let path: String = pixels.map(|[x, y]| format!("M{x:.1} {y:.1}h.01")).collect();
        self.path(class, &path, &stroke(colour, width));
    }

    /// `radius` is in pixels.
    pub fn ring(&mut self, class: &str, centre: Place, radius: f64, style: &str) {
        let [x, y] = self.pixel(centre);
        let _ = writeln!(
            self.body,
            r#"<circle class="{class}" cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" {style}/>"#
        );
    }

    /// Frames it, adds a bar for the scale, and puts its top left corner at a pixel.
    pub fn at(self, [left, top]: [f64; 2]) -> String {
        let (Sheet { scale, body, .. }, [width, height]) = (&self, self.size);
        let decade = 10f64.powf((80.0 / scale).log10().floor());
        let steps = [5.0, 2.0].into_iter().map(|step| step * decade);
        let metres = steps.into_iter().find(|metres| metres * scale <= 80.0).unwrap_or(decade);
        let (bar, below) = (metres * scale, top + height + 12.0);
        format!(
            r##"<svg x="{left}" y="{top}" width="{width:.0}" height="{height:.0}" stroke-linecap="round" stroke-linejoin="round">
{body}</svg>
<rect x="{left}" y="{top}" width="{width:.0}" height="{height:.0}" fill="none" stroke="#bbb"/>
<path d="M{left} {below:.0}h{bar:.1}" stroke="#1e1e1e" stroke-width="2"/>
<text x="{:.0}" y="{:.0}">{} m</text>
"##,
            left + bar + 6.0,
            below + 4.0,
            super::number::number(metres),
        )
    }
}
