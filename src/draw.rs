//! The automaton as Graphviz DOT or Mermaid.

use crate::Spec;
use crate::spec::{Automaton, Edge};
use crate::yaml::{self, Node, Reader, Value};

/// Labels are wrapped at this many characters.
const WIDTH: usize = 44;

type Label = Vec<String>;

struct Arrow {
    /// `None` stands for every location.
    from: Option<usize>,
    to: usize,
    label: Label,
    style: Style,
}

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Command,
    Jump,
    Fallback,
}

pub(crate) struct Diagram {
    name: String,
    /// What all locations share.
    legend: Label,
    initial: usize,
    locations: Vec<Label>,
    arrows: Vec<Arrow>,
}

/// The checked automaton has constants folded and definitions written out, so labels are taken
/// from the file, which is known to be well formed.
struct Source<'a>(Reader<'a>);

impl Source<'_> {
    fn child<'n>(&mut self, node: Option<&'n Node>, key: &str) -> Option<&'n Node> {
        let entry = self.0.entries(node?).into_iter().find(|(name, ..)| name == key);
        entry.map(|(.., value)| value).filter(|value| value.value != Value::Null)
    }

    fn text(&mut self, node: Option<&Node>, key: &str) -> Option<String> {
        self.child(node, key).and_then(|node| self.0.text(node))
    }

    /// A line for each entry of a map, with `joint` between its name and value.
    fn lines(&mut self, node: Option<&Node>, key: &str, joint: &str) -> Label {
        let entries = self.child(node, key).map(|map| self.0.entries(map)).unwrap_or_default();
        let line = |(name, _, value)| Some(format!("{name}{joint}{}", self.0.text(value)?));
        entries.into_iter().filter_map(line).collect()
    }
}

impl Diagram {
    pub fn new(spec: &Spec) -> Diagram {
        let automaton = spec.automaton();
        let root = yaml::parse("", &automaton.source).ok();
        let (root, source) = (root.as_ref(), &mut Source(Reader::new("", &automaton.source)));

        let mut legend = source.lines(root, "flow", "' = ");
        legend.extend(source.text(root, "safe").map(|safe| format!("safe: {safe}")));
        legend.extend(source.lines(root, "definitions", ": "));

        let nodes = source.child(root, "locations").map(|map| source.0.entries(map));
        let locations = nodes.unwrap_or_default().into_iter().map(|(name, _, node)| {
            let flow = source.lines(Some(node), "flow", "' = ");
            [name].into_iter().chain(flow).chain(source.text(Some(node), "invariant")).collect()
        });
        let locations = locations.collect();

        let nodes = source.child(root, "edges").map(|list| source.0.list(list)).unwrap_or_default();
        let mut arrows = Vec::new();
        for (edge, node) in automaton.edges.iter().zip(nodes) {
            let is_fallback =
                edge.action.is_some() && edge.action == automaton.enforcement.fallback;
            let mut label = vec![title(automaton, edge, is_fallback)];
            label.extend(source.text(Some(node), "guard").map(|guard| format!("when {guard}")));
            label.extend(source.lines(Some(node), "reset", " := "));
            let is_everywhere = edge.from.len() > 2 && edge.from.len() == automaton.locations.len();
            let sources = if is_everywhere {
                vec![None]
            } else {
                edge.from.iter().copied().map(Some).collect()
            };
            let style = match edge.action {
                None => Style::Jump,
                Some(_) if is_fallback => Style::Fallback,
                Some(_) => Style::Command,
            };
            let arrow = |from| Arrow { from, to: edge.to, label: label.clone(), style };
            arrows.extend(sources.into_iter().map(arrow));
        }
        Diagram {
            name: automaton.name.clone(),
            legend,
            initial: automaton.initial,
            locations,
            arrows,
        }
    }

    fn has_any(&self) -> bool {
        self.arrows.iter().any(|arrow| arrow.from.is_none())
    }

    pub fn dot(&self) -> String {
        let escaped =
            |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        let quoted = |label: &[String]| {
            let lines: Vec<_> = wrapped(label).map(|line| escaped(&line)).collect();
            format!("\"{}\"", lines.join("\\n"))
        };
        // No location is called "" or "*".
        let id = |at: Option<usize>| {
            format!("\"{}\"", escaped(at.map_or("*", |i| &self.locations[i][0])))
        };
        let mut lines = vec![
            "rankdir=LR".to_owned(),
            "node [shape=box, style=rounded, fontname=Helvetica]".to_owned(),
            "edge [fontname=Helvetica, fontsize=11]".to_owned(),
            "\"\" [shape=point]".to_owned(),
        ];
        if !self.legend.is_empty() {
            lines.push(format!("graph [fontname=Helvetica, label={}]", quoted(&self.legend)));
        }
        if self.has_any() {
            lines.push("\"*\" [label=\"any location\", style=\"rounded,dashed\"]".to_owned());
        }
        for (i, label) in self.locations.iter().enumerate() {
            lines.push(format!("{} [label={}]", id(Some(i)), quoted(label)));
        }
        lines.push(format!("\"\" -> {}", id(Some(self.initial))));
        for Arrow { from, to, label, style } in &self.arrows {
            let style = match style {
                Style::Command => "",
                Style::Jump => ", style=dashed",
                Style::Fallback => ", style=bold",
            };
            lines.push(format!(
                "{} -> {} [label={}{style}]",
                id(*from),
                id(Some(*to)),
                quoted(label)
            ));
        }
        format!("digraph {} {{\n{}}}\n", quoted(std::slice::from_ref(&self.name)), indented(lines))
    }

    pub fn mermaid(&self) -> String {
        let mut lines = vec!["start((start))".to_owned()];
        if self.has_any() {
            lines.push("any{{any location}}".to_owned());
        }
        for (i, label) in self.locations.iter().enumerate() {
            lines.push(format!("l{i}({})", mermaid_label(label)));
        }
        if !self.legend.is_empty() {
            lines.push(format!("shared[{}]", mermaid_label(&self.legend)));
        }
        lines.push(format!("start --> l{}", self.initial));
        for (i, Arrow { from, to, label, style }) in self.arrows.iter().enumerate() {
            let line = match style {
                Style::Command => "--",
                Style::Jump => "-.-",
                Style::Fallback => "==",
            };
            let (source, label) =
                (from.map_or("any".to_owned(), |i| format!("l{i}")), mermaid_label(label));
            // Mermaid keeps one loop for each node and puts it over other labels, so a loop goes
            // through a node of its own.
            lines.push(if *from == Some(*to) {
                let tail = if *style == Style::Jump { "" } else { &line[..1] };
                format!("{source} {line}{tail} e{i}[{label}]:::loop {line}> l{to}")
            } else {
                format!("{source} {line}>|{label}| l{to}")
            });
        }
        if self.arrows.iter().any(|arrow| arrow.from == Some(arrow.to)) {
            lines.push("classDef loop fill:none,stroke:none".to_owned());
        }
        format!("flowchart LR\n{}", indented(lines))
    }
}

/// Mermaid reads a label as Markdown and HTML, but an operator between spaces is neither.
fn mermaid_label(label: &[String]) -> String {
    let escape = |c: char| match c {
        '"' | '#' | '&' | '`' | '|' | '\\' | '%' | '*' | '$' | '<' => format!("#{};", u32::from(c)),
        _ => c.to_string(),
    };
    let line = |line: String| {
        let words = line.split(' ').enumerate().map(|(i, word)| match word {
            "<" | "<=" | "*" if i > 0 => word.to_owned(),
            _ => word.chars().map(escape).collect(),
        });
        words.collect::<Vec<_>>().join(" ")
    };
    format!("\"{}\"", wrapped(label).map(line).collect::<Vec<_>>().join("<br/>"))
}

fn title(automaton: &Automaton, edge: &Edge, is_fallback: bool) -> String {
    let Some(action) = edge.action.map(|action| &automaton.actions[action]) else {
        return "(jump)".to_owned();
    };
    let args: Vec<_> = action.args.iter().map(|arg| arg.name.as_str()).collect();
    match (args.is_empty(), is_fallback) {
        (false, _) => format!("{}({})", action.name, args.join(", ")),
        (true, true) => format!("{} (fallback)", action.name),
        (true, false) => action.name.clone(),
    }
}

fn indented(lines: Vec<String>) -> String {
    lines.into_iter().map(|line| format!("  {line}\n")).collect()
}

fn wrapped(label: &[String]) -> impl Iterator<Item = String> {
    label.iter().flat_map(|text| {
        let mut lines: Vec<String> = Vec::new();
        for word in
            text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|w| !w.is_empty())
        {
            match lines.last_mut() {
                Some(line) if line.len() + word.len() < WIDTH => line.extend([" ", word]),
                _ => lines.push(word.to_owned()),
            }
        }
        lines
    })
}
