//! Reads a spec from top to bottom. After a mistake it goes on with a stand-in value, so that one
//! pass finds them all; an automaton with a stand-in never leaves this file.

use super::names::{Kind, Lookup, Names, Place};
use super::{Automaton, jumps};
use crate::expr::{self, Cond, Expr, Interval, Scope};
use crate::limits::SPEC_SIZE;
use crate::yaml::{self, Fields, Node, Problems, Reader, Value};

const VERSION: f64 = 1.0;
/// Unknown names in one expression for which a known one is looked for.
const SUGGESTIONS: usize = 10;

const KEYS: [&str; 17] = [
    "version",
    "name",
    "constants",
    "definitions",
    "variables",
    "disturbances",
    "actions",
    "safe",
    "flow",
    "initial",
    "locations",
    "edges",
    "enforcement",
    "space",
    "signals",
    "comfort",
    "recovery",
];

pub(super) struct Loader<'t> {
    pub reader: Reader<'t>,
    pub names: Names,
    size: usize,
}

pub(super) fn load(
    file: &str,
    text: &str,
    overrides: &[(String, f64)],
) -> Result<Automaton, Problems> {
    let root = yaml::parse(file, text)?;
    if !matches!(root.value, Value::Map(_)) {
        return Err(Problems::one(
            file,
            None,
            "this is not a spec: expected a YAML map that starts with `version: 1`",
        ));
    }
    let mut loader = Loader { reader: Reader::new(file, text), names: Names::default(), size: 0 };
    let top = loader.reader.map(&root, &KEYS);
    if let Some(node) = loader.reader.require(&top, "version")
        && let Some(version) = loader.reader.number(node).filter(|&version| version != VERSION)
    {
        // The keys of another version would only add false mistakes.
        let mut reader = Reader::new(file, text);
        reader.error(node, format!("this release reads specs of version {VERSION}, not {version}"));
        reader.finish()?;
    }
    let automaton = loader.automaton(&top, file, text, overrides);
    loader.reader.finish().map(|()| automaton)
}

impl Loader<'_> {
    fn automaton(
        &mut self,
        top: &Fields<'_>,
        file: &str,
        _text: &str,
        overrides: &[(String, f64)],
    ) -> Automaton {
        let stem =
            std::path::Path::new(file).file_stem().map(|stem| stem.to_string_lossy().into_owned());
        // Every build checks these, though only the tools and the node keep them.
        let _name =
            top.get("name").and_then(|node| self.reader.text(node)).or(stem).unwrap_or_default();
        let _constants = self.constants(top.get("constants"), overrides);
        let variables = self.variables(top);
        let disturbances = self.disturbances(top.get("disturbances"));
        let actions = self.actions(top);
        self.declare_clear(top);
        self.definitions(top.get("definitions"));
        let safe = self.condition(top.get("safe"), Place::Invariant);
        let graph = self.graph(top, &variables, &actions, &safe);
        let enforcement = self.enforcement(top, &actions, &graph);

        let definitions = self.names.of_kind(Kind::Definition);
        let definitions =
            definitions.filter_map(|entry| Some((entry.name.clone(), entry.term.clone()?)));
        let mut automaton = Automaton {
            #[cfg(any(feature = "cli", feature = "ros", test))]
            name: _name,
            #[cfg(any(feature = "cli", feature = "ros", test))]
            source: _text.to_owned(),
            #[cfg(any(feature = "cli", feature = "ros"))]
            constants: _constants,
            definitions: definitions.collect(),
            variables,
            disturbances,
            actions,
            safe,
            initial: graph.initial,
            locations: graph.locations,
            flows: graph.flows,
            has_jumps: graph.edges.iter().any(|edge| edge.action.is_none()),
            edges: graph.edges,
            enforcement,
            space: None,
            easing: None,
            #[cfg(any(feature = "cli", feature = "ros"))]
            unused: Vec::new(),
        };
        automaton.space = self.space(top, &automaton);
        automaton.easing = self.easing(top, &automaton);
        #[cfg(any(feature = "cli", feature = "ros"))]
        for entry in self.names.entries.iter().filter(|it| !it.used && it.kind != Kind::Argument) {
            automaton.unused.push((entry.kind.word(), entry.name.clone()));
        }
        if self.reader.is_clean() && self.spend(jumps::work(&automaton)) {
            for (edge, reason) in jumps::settle(&mut automaton) {
                self.reader.error(graph.edge_nodes[edge], reason);
            }
        }
        automaton
    }

    /// Counts work against the limit, and says whether there is room for it.
    pub fn spend(&mut self, size: usize) -> bool {
        self.size = self.size.saturating_add(size);
        if self.size > SPEC_SIZE {
            self.reader.error_in_file(format!(
                "written out in full, the spec has over {SPEC_SIZE} operations"
            ));
        }
        self.size <= SPEC_SIZE
    }

    pub fn expression<T>(
        &mut self,
        node: &Node,
        place: Place<'_>,
        resolve: fn(&str, &mut dyn Scope) -> Result<T, Vec<expr::Error>>,
        size: fn(&T) -> usize,
    ) -> Option<T> {
        let text = self.reader.text(node).filter(|_| self.spend(0))?;
        let suggestions = if self.reader.is_full() { 0 } else { SUGGESTIONS };
        let result = resolve(&text, &mut Lookup { names: &mut self.names, place, suggestions });
        self.resolved(node, result, size)
    }

    /// Counts an expression against the limit, or reports its mistakes.
    pub fn resolved<T>(
        &mut self,
        node: &Node,
        result: Result<T, Vec<expr::Error>>,
        size: fn(&T) -> usize,
    ) -> Option<T> {
        match result {
            Ok(resolved) => self.spend(size(&resolved)).then_some(resolved),
            Err(errors) => {
                self.spend(crate::limits::EXPRESSION_SIZE);
                for error in errors.into_iter().filter(|error| !error.message.is_empty()) {
                    self.reader.error_in(node, error.span, error.message);
                }
                None
            }
        }
    }

    pub fn number(&mut self, node: &Node, place: Place<'_>) -> Option<Expr> {
        self.expression(node, place, expr::number, Expr::size)
    }

    /// True if there is none.
    pub fn condition(&mut self, node: Option<&Node>, place: Place<'_>) -> Cond {
        node.and_then(|node| self.expression(node, place, expr::condition, Cond::weight))
            .unwrap_or(Cond::TRUE)
    }

    /// A finite number, or an expression of constants.
    pub fn setting(&mut self, node: &Node) -> Option<f64> {
        match node.value {
            Value::Text(_) => Some(self.number(node, Place::Setting)?.value(&expr::Env::of(&[]))),
            _ => self.reader.number(node),
        }
    }

    /// `[low, high]`, where `.inf` leaves an end open.
    pub fn range(&mut self, node: &Node) -> Option<Interval> {
        let ends = match &node.value {
            Value::List(ends) => ends.as_slice(),
            _ => &[],
        };
        let [lo, hi] = ends else {
            self.reader.error(node, "expected a range, written `[low, high]`");
            return None;
        };
        let [lo, hi] = [(lo, f64::NEG_INFINITY), (hi, f64::INFINITY)].map(|(end, open)| {
            if end.value == Value::Float(open) { Some(open) } else { self.setting(end) }
        });
        let (lo, hi) = (lo?, hi?);
        if lo > hi {
            self.reader.error(node, format!("the range is empty: {lo} is above {hi}"));
            return None;
        }
        Some(Interval::new(lo, hi))
    }

    /// The position in `known` of the name that `node` holds.
    pub fn reference<'k>(
        &mut self,
        node: &Node,
        what: &str,
        known: impl Iterator<Item = &'k String> + Clone,
    ) -> Option<usize> {
        let name = self.reader.text(node)?;
        let found = known.clone().position(|candidate| *candidate == name);
        if found.is_none() {
            let known = known.take_while(|_| !self.reader.is_full());
            self.reader
                .error(node, format!("unknown {what} `{name}`{}", yaml::suggest(&name, known)));
        }
        found
    }

    /// The entries of a map that may be absent.
    pub fn entries<'n>(&mut self, node: Option<&'n Node>) -> Vec<(String, &'n Node, &'n Node)> {
        node.map(|node| self.reader.entries(node)).unwrap_or_default()
    }

    /// Like `entries`, for a map that may have only so many.
    pub fn at_most<'n>(
        &mut self,
        most: usize,
        what: &str,
        node: Option<&'n Node>,
    ) -> Vec<(String, &'n Node, &'n Node)> {
        let mut entries = self.entries(node);
        if let Some((_, key, _)) = entries.get(most) {
            self.reader.error(key, format!("a spec can have at most {most} {what}"));
            entries.truncate(most);
        }
        entries
    }

    /// Checks the name of an action or a location.
    pub fn label(&mut self, key: &Node, name: &str, built_in: &str) {
        if name == built_in {
            self.reader.error(key, format!("`{name}` is built in; choose another name"));
        } else if name.is_empty()
            || name == "*"
            || name.trim() != name
            || name.contains(char::is_control)
        {
            self.reader.error(key, format!("{name:?} cannot be a name"));
        }
    }
}
