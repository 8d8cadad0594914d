//! What to draw, in which colours: the one description behind the page and the still plot.

use serde::Serialize;

use super::entry::Line;
use super::model::Limit;
use super::recorder::{BROKEN_ASSUMPTION, Channel, Recorder};
use super::thin::{History, Point, Row, Stay};
use crate::spec::SINK;

/// Red, green and blue.
pub(super) type Colour = [u8; 3];

// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub(super) const BLUE: Colour = [0, 114, 178];
pub(super) const SKY: Colour = [86, 180, 233];
const GREEN: Colour = [0, 158, 115];
pub(super) const ORANGE: Colour = [230, 159, 0];
const VERMILION: Colour = [213, 94, 0];
pub(super) const PURPLE: Colour = [204, 121, 167];
const YELLOW: Colour = [200, 190, 40];
pub(super) const GREY: Colour = [130, 130, 130];
pub(super) const BLACK: Colour = [30, 30, 30];
pub(super) const RED: Colour = [200, 20, 40];

const LOCATION_COLOURS: [Colour; 7] = [SKY, GREEN, YELLOW, PURPLE, ORANGE, BLUE, VERMILION];

/// Named as plotly.js names them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Symbol {
    Circle,
    CircleOpen,
    TriangleUp,
    Diamond,
    Square,
    X,
}

pub(super) const KINDS: [(&str, Colour, Option<Symbol>); 10] = [
    ("forwarded", GREY, None),
    ("stutter", GREY, None),
    ("jump", GREY, None),
    ("edited", GREEN, Some(Symbol::Circle)),
    ("suppressed", ORANGE, Some(Symbol::X)),
    ("delayed", PURPLE, Some(Symbol::Diamond)),
    ("inserted", VERMILION, Some(Symbol::TriangleUp)),
    ("fallback", BLACK, Some(Symbol::Square)),
    ("violation", RED, Some(Symbol::X)),
    (BROKEN_ASSUMPTION, BLUE, Some(Symbol::CircleOpen)),
];

#[derive(Serialize)]
pub(super) struct Figure<'a> {
    pub title: String,
    pub notes: Vec<String>,
    /// In seconds, and never empty.
    pub span: (f64, f64),
    /// The names for each row's `state`.
    pub variables: Vec<&'a str>,
    pub panels: Vec<Panel<'a>>,
    pub locations: Vec<(&'a str, Colour)>,
    pub stays: &'a [Stay],
    pub kinds: Vec<KindRows<'a>>,
    pub limit_colour: Colour,
}

#[derive(Serialize)]
pub(super) struct Panel<'a> {
    pub title: String,
    /// Where a row's `state` has this panel's value.
    pub variable: Option<usize>,
    /// If there are any, values are indices into these.
    pub lanes: Vec<&'a str>,
    pub curves: Vec<Curve<'a>>,
    pub limits: Vec<Limit>,
}

#[derive(Serialize)]
pub(super) struct Curve<'a> {
    pub name: &'static str,
    pub colour: Colour,
    pub dashed: bool,
    /// Whether each value holds until the next.
    pub stepped: bool,
    /// With a symbol, the points are not joined.
    pub symbol: Option<Symbol>,
    pub points: &'a [Point],
}

#[derive(Serialize)]
pub(super) struct KindRows<'a> {
    pub name: &'static str,
    pub colour: Colour,
    /// Only the kinds that are marked in the plot have one.
    pub symbol: Option<Symbol>,
    /// Edits come with every command, so their marks would hide the curves.
    pub on_curves: bool,
    pub total: u64,
    pub rows: &'a [Row],
}

impl<'a> Figure<'a> {
    pub fn of(recorder: &'a Recorder) -> Figure<'a> {
        let (first, last) = recorder.span.unwrap_or_default();
        let (first, last) = (first.as_secs(), last.as_secs());
        let colours = LOCATION_COLOURS.iter().cycle();
        let locations = recorder.locations.iter().zip(colours);
        Figure {
            title: match &recorder.model.name {
                Some(spec) => format!("{spec}: {}", recorder.title),
                None => recorder.title.clone(),
            },
            notes: notes(recorder),
            span: (first, if last > first { last } else { first + 1.0 }),
            variables: recorder.variables.iter().map(|channel| channel.name.as_str()).collect(),
            panels: panels(recorder),
            locations: locations
                .map(|(name, &colour)| (name.as_str(), if name == SINK { RED } else { colour }))
                .collect(),
            stays: recorder.stays.as_ref().map_or(&[], History::items),
            kinds: kinds(recorder),
            limit_colour: RED,
        }
    }
}

fn kinds(recorder: &Recorder) -> Vec<KindRows<'_>> {
    let of_kind = |&(name, colour, symbol): &(&'static str, _, _)| {
        let rows = recorder.rows.iter().find(|(kind, _)| *kind == name)?.1.items();
        let total = rows.iter().map(|row| row.count).sum();
        Some(KindRows { name, colour, symbol, on_curves: name != "edited", total, rows })
    };
    KINDS.iter().filter_map(of_kind).collect()
}

fn notes(recorder: &Recorder) -> Vec<String> {
    let mut notes = recorder.notes().to_vec();
    let channels = recorder.variables.iter().chain(&recorder.arguments);
    if channels.flat_map(|channel| &channel.curves).any(History::is_thinned) {
        notes.push(
            "Long curves are thinned. Each stretch keeps its least and greatest value.".into(),
        );
    }
    for (kind, _) in recorder.rows.iter().filter(|(_, rows)| rows.is_thinned()) {
        notes.push(format!(
            "There are too many of the kind \"{kind}\" to list singly: close ones share a row, \
             which shows the first of them and their number."
        ));
    }
    notes
}

fn panels(recorder: &Recorder) -> Vec<Panel<'_>> {
    let panel = |title: String, curves| Panel {
        title,
        variable: None,
        lanes: Vec::new(),
        curves,
        limits: Vec::new(),
    };
    let mut panels = Vec::new();
    for (index, channel) in recorder.variables.iter().enumerate() {
        let known = recorder.model.variables.get(index);
        let title = match known.and_then(|variable| variable.unit.as_deref()) {
            Some(unit) => format!("{} ({unit})", channel.name),
            None => channel.name.clone(),
        };
        let limits = known.map(|variable| variable.limits.clone()).unwrap_or_default();
        panels.push(Panel { variable: Some(index), limits, ..panel(title, lines(channel)) });
    }
    for channel in &recorder.margins {
        let limits = vec![Limit { value: 0.0, text: channel.name.clone() }];
        panels.push(Panel { limits, ..panel("margin".into(), lines(channel)) });
    }
    panels.extend(recorder.comfort.iter().map(|it| panel(it.name.clone(), lines(it))));
    for channel in &recorder.arguments {
        panels.push(panel(channel.name.clone(), in_and_out(channel, [None; 2])));
    }
    let symbols = [Some(Symbol::CircleOpen), Some(Symbol::Circle)];
    let commands = recorder.actions.iter().flat_map(|lane| in_and_out(lane, symbols)).collect();
    let lanes = recorder.actions.iter().map(|lane| lane.name.as_str()).collect();
    panels.push(Panel { lanes, ..panel("commands".into(), commands) });

    for panel in &mut panels {
        panel.curves.retain(|curve| !curve.points.is_empty());
    }
    panels.retain(|panel| !panel.curves.is_empty());
    panels
}

fn lines(channel: &Channel) -> Vec<Curve<'_>> {
    let styles = [
        (Line::Unenforced, "unenforced", GREY),
        (Line::Actual, "actual", BLACK),
        (Line::Estimate, "estimate", BLUE),
    ];
    let curve = |(line, name, colour)| Curve {
        name,
        colour,
        dashed: line == Line::Unenforced,
        stepped: false,
        symbol: None,
        points: channel.curves[line as usize].items(),
    };
    styles.map(curve).into()
}

fn in_and_out(channel: &Channel, symbols: [Option<Symbol>; 2]) -> Vec<Curve<'_>> {
    let styles = [("command in", BLACK), ("command out", GREEN)].into_iter().zip(symbols);
    styles
        .zip(&channel.curves)
        .map(|(((name, colour), symbol), history)| Curve {
            name,
            colour,
            dashed: false,
            stepped: true,
            symbol,
            points: history.items(),
        })
        .collect()
}
