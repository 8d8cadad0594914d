//! The components of a model file, with their expressions still as text.

use roxmltree::{Document, Node};

use super::config::Setting;
use super::limits::{DEEPEST, LONGEST_TAG, MOST_TAGS};
use super::place::{Place, Result};

/// Elements that only say how the model is drawn or described.
const COSMETIC: [&str; 4] = ["note", "labelposition", "middlepoint", "waypoints"];

pub(super) struct Component {
    pub id: String,
    pub place: Place,
    pub params: Vec<Param>,
    pub locations: Vec<Location>,
    pub transitions: Vec<Transition>,
    pub binds: Vec<Bind>,
    /// The first thing in it that cannot be expressed. It matters only if the component is used.
    pub flaw: Option<(Place, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Label,
    Constant,
    Variable,
}

pub(super) struct Param {
    pub name: String,
    pub kind: Kind,
    pub place: Place,
}

pub(super) struct Location {
    pub id: String,
    pub name: String,
    pub invariant: Vec<Setting>,
    pub flow: Vec<Setting>,
    pub place: Place,
}

pub(super) struct Transition {
    pub source: String,
    pub target: String,
    pub label: Option<Setting>,
    pub guard: Vec<Setting>,
    pub assignment: Vec<Setting>,
    pub place: Place,
}

pub(super) struct Bind {
    pub component: String,
    pub name: String,
    pub maps: Vec<(String, Setting)>,
    pub place: Place,
}

pub(super) fn parse(file: &Place, text: &str) -> Result<Vec<Component>> {
    // XML allows nothing before its declaration, but editors leave blank lines there.
    let body = text.trim_start();
    let first = file.below(text[..text.len() - body.len()].matches('\n').count() + 1);
    let line_ends = body.match_indices('\n').map(|(at, _)| at).collect();
    let mut reader = Reader { first, line_ends, flaw: None };
    if let Some((at, why)) = past_limits(body) {
        return reader.place(at).refuse(why);
    }
    let document = Document::parse(body).or_else(|error| {
        let place = reader.first.below((error.pos().row as usize).saturating_sub(1));
        place.refuse(format!("this is not well-formed XML: {error}"))
    })?;
    let root = document.root_element();
    if root.tag_name().name() != "sspaceex" {
        let found = root.tag_name().name();
        let message =
            format!("this is not a SpaceEx model: it starts with <{found}>, not <sspaceex>");
        return reader.at(root).refuse(message);
    }
    reader.only(root, &["component"]);
    if let Some((place, message)) = reader.flaw.take() {
        return place.refuse(message);
    }
    Ok(children(root, "component").map(|node| reader.component(node)).collect())
}

/// Where and why a text is too much for the parser, which recurses, reserves room for every `<`,
/// and compares each attribute with the others.
fn past_limits(text: &str) -> Option<(usize, String)> {
    if let Some((at, _)) = text.match_indices('<').nth(MOST_TAGS) {
        return Some((at, format!("the model has over {MOST_TAGS} tags")));
    }
    let (mut at, mut depth) = (0, 0_usize);
    loop {
        at += text[at..].find('<')?;
        let rest = &text[at..];
        let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        if let Some((open, close)) = skipped.iter().find(|(open, _)| rest.starts_with(open)) {
            at += open.len() + rest[open.len()..].find(close)?;
            continue;
        }
        let mut quote = None;
        let end = rest.find(|c| {
            if quote == Some(c) {
                quote = None;
            } else if quote.is_none() && "\"'".contains(c) {
                quote = Some(c);
            }
            c == '>' && quote.is_none()
        });
        if end.unwrap_or(rest.len()) > LONGEST_TAG {
            return Some((at, format!("this tag does not end within {} KiB", LONGEST_TAG >> 10)));
        }
        let end = end?;
        if rest.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !rest[..end].ends_with('/') {
            depth += 1;
        }
        if depth > DEEPEST {
            return Some((at, format!("elements are nested more than {DEEPEST} deep")));
        }
        at += end;
    }
}

fn children<'a, 't>(node: Node<'a, 't>, name: &'static str) -> impl Iterator<Item = Node<'a, 't>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attribute(name).map(str::trim).filter(|value| !value.is_empty())
}

struct Reader {
    first: Place,
    line_ends: Vec<usize>,
    flaw: Option<(Place, String)>,
}

impl Reader {
    fn place(&self, offset: usize) -> Place {
        self.first.below(self.line_ends.partition_point(|&end| end < offset))
    }

    fn at(&self, node: Node<'_, '_>) -> Place {
        self.place(node.range().start)
    }

    fn flaw(&mut self, node: Node<'_, '_>, message: String) {
        self.flaw = self.flaw.take().or(Some((self.at(node), message)));
    }

    fn only(&mut self, node: Node<'_, '_>, known: &[&str]) {
        for child in node.children().filter(Node::is_element) {
            let (name, parent) = (child.tag_name().name(), node.tag_name().name());
            if !known.contains(&name) && !COSMETIC.contains(&name) {
                self.flaw(child, format!("unknown element <{name}> in <{parent}>"));
            }
        }
    }

    fn required(&mut self, node: Node<'_, '_>, name: &str) -> String {
        if attribute(node, name).is_none() {
            self.flaw(node, format!("this <{}> has no `{name}`", node.tag_name().name()));
        }
        attribute(node, name).unwrap_or_default().to_owned()
    }

    fn text(&mut self, node: Node<'_, '_>) -> Setting {
        self.only(node, &[]);
        let pieces = node.children().filter(Node::is_text).filter_map(|child| child.text());
        Setting { text: pieces.collect(), place: self.at(node) }
    }

    fn texts(&mut self, node: Node<'_, '_>, name: &'static str) -> Vec<Setting> {
        let texts = children(node, name).map(|child| self.text(child));
        texts.filter(|setting| !setting.text.trim().is_empty()).collect()
    }

    fn component(&mut self, node: Node<'_, '_>) -> Component {
        self.only(node, &["param", "location", "transition", "bind"]);
        Component {
            id: self.required(node, "id"),
            place: self.at(node),
            params: children(node, "param").map(|node| self.param(node)).collect(),
            locations: children(node, "location").map(|node| self.location(node)).collect(),
            transitions: children(node, "transition").map(|node| self.transition(node)).collect(),
            binds: children(node, "bind").map(|node| self.bind(node)).collect(),
            flaw: self.flaw.take(),
        }
    }

    fn param(&mut self, node: Node<'_, '_>) -> Param {
        let name = self.required(node, "name");
        if ["d1", "d2"].iter().any(|size| attribute(node, size).is_some_and(|size| size != "1")) {
            self.flaw(node, format!("`{name}` is a vector or matrix; a spec has only scalars"));
        }
        let kind = match (attribute(node, "type").unwrap_or("real"), attribute(node, "dynamics")) {
            ("label", _) => Kind::Label,
            ("real" | "int", Some("const")) => Kind::Constant,
            ("real", _) => Kind::Variable,
            (other, _) => {
                self.flaw(node, format!("`{name}` has the type `{other}`; a spec has only reals"));
                Kind::Variable
            }
        };
        Param { name, kind, place: self.at(node) }
    }

    fn location(&mut self, node: Node<'_, '_>) -> Location {
        self.only(node, &["invariant", "flow"]);
        let id = self.required(node, "id");
        Location {
            name: attribute(node, "name").map_or_else(|| format!("loc{id}"), str::to_owned),
            id,
            invariant: self.texts(node, "invariant"),
            flow: self.texts(node, "flow"),
            place: self.at(node),
        }
    }

    fn transition(&mut self, node: Node<'_, '_>) -> Transition {
        self.only(node, &["label", "guard", "assignment"]);
        for name in ["asap", "timedriven", "priority"] {
            if attribute(node, name).is_some_and(|value| !["false", "0"].contains(&value)) {
                let why = "a spec takes an edge only on a command or at a boundary, in file order";
                self.flaw(node, format!("this transition has `{name}`, but {why}"));
            }
        }
        let mut labels = self.texts(node, "label");
        if labels.len() > 1 {
            self.flaw(node, "this transition has more than one label".to_owned());
        }
        Transition {
            source: self.required(node, "source"),
            target: self.required(node, "target"),
            label: labels.pop(),
            guard: self.texts(node, "guard"),
            assignment: self.texts(node, "assignment"),
            place: self.at(node),
        }
    }

    fn bind(&mut self, node: Node<'_, '_>) -> Bind {
        self.only(node, &["map"]);
        let maps = children(node, "map").map(|map| (self.required(map, "key"), self.text(map)));
        Bind {
            maps: maps.collect(),
            component: self.required(node, "component"),
            name: self.required(node, "as"),
            place: self.at(node),
        }
    }
}
