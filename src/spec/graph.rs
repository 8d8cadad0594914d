//! Locations, their flows, and edges.

use std::collections::HashMap;

use super::loader::Loader;
use super::names::Place;
use super::{Action, Edge, Location, SINK, Variable};
use crate::expr::{Cond, Expr};
use crate::limits::ARGUMENTS;
use crate::yaml::{Fields, Node, Value};

#[derive(Default)]
pub(super) struct Graph<'n> {
    pub initial: usize,
    pub locations: Vec<Location>,
    pub flows: Vec<Vec<Expr>>,
    pub edges: Vec<Edge>,
    pub edge_nodes: Vec<&'n Node>,
    /// Whether an edge had a wrong name in it, so that what seems missing may not be.
    pub broken: bool,
    index: HashMap<String, usize>,
}

impl Loader<'_> {
    pub fn graph<'n>(
        &mut self,
        top: &Fields<'n>,
        variables: &[Variable],
        actions: &[Action],
        safe: &Cond,
    ) -> Graph<'n> {
        let mut graph = Graph::default();
        self.locations(top, variables, safe, &mut graph);
        let initial = self.reader.require(top, "initial");
        graph.initial = initial.and_then(|node| self.location(node, &graph)).unwrap_or(0);

        for node in
            self.reader.require(top, "edges").map(|node| self.reader.list(node)).unwrap_or_default()
        {
            let Some(edge) = self.edge(node, variables, actions, &graph) else {
                graph.broken = true;
                continue;
            };
            for &from in &edge.from {
                graph.locations[from].edges.push(graph.edges.len());
            }
            graph.edges.push(edge);
            graph.edge_nodes.push(node);
        }
        graph
    }

    fn locations(
        &mut self,
        top: &Fields<'_>,
        variables: &[Variable],
        safe: &Cond,
        graph: &mut Graph<'_>,
    ) {
        let mut shared = vec![Expr::Const(0.0); variables.len()];
        for (variable, rate) in self.assignments(top.get("flow"), variables, Place::Flow) {
            shared[variable] = rate;
        }
        let copied = shared.iter().map(Expr::size).sum::<usize>() + safe.size();

        let mut distinct = HashMap::new();
        let node = self.reader.require(top, "locations");
        for (name, key, node) in self.entries(node) {
            if !self.spend(copied) {
                return;
            }
            self.label(key, &name, SINK);
            let fields = self.reader.map(node, &["flow", "invariant"]);
            let mut rates = shared.clone();
            for (variable, rate) in self.assignments(fields.get("flow"), variables, Place::Flow) {
                rates[variable] = rate;
            }
            let flow = *distinct.entry(format!("{rates:?}")).or_insert_with(|| {
                graph.flows.push(rates);
                graph.flows.len() - 1
            });
            let invariant = self.condition(fields.get("invariant"), Place::Invariant);
            let inside = Cond::all([invariant.clone(), safe.clone()]);
            graph.index.insert(name.clone(), graph.locations.len());
            graph.locations.push(Location {
                name,
                flow,
                invariant,
                inside,
                certain: Cond::TRUE,
                jump_trigger: None,
                edges: Vec::new(),
            });
        }
    }

    fn assignments(
        &mut self,
        node: Option<&Node>,
        variables: &[Variable],
        place: Place<'_>,
    ) -> Vec<(usize, Expr)> {
        let assignments = self.entries(node).into_iter().filter_map(|(_, key, value)| {
            let variable =
                self.reference(key, "variable", variables.iter().map(|variable| &variable.name));
            variable.zip(self.number(value, place))
        });
        assignments.collect()
    }

    fn location(&mut self, node: &Node, graph: &Graph<'_>) -> Option<usize> {
        let known = self
            .reader
            .text(node)
            .filter(|_| self.spend(1))
            .map(|name| graph.index.get(&name).copied())?;
        known.or_else(|| {
            self.spend(graph.locations.len());
            self.reference(node, "location", graph.locations.iter().map(|location| &location.name))
        })
    }

    fn sources(&mut self, node: &Node, graph: &Graph<'_>) -> Option<Vec<usize>> {
        let count = graph.locations.len();
        let found: Vec<_> = match &node.value {
            Value::Text(star) if star == "*" => {
                return self.spend(count).then(|| (0..count).collect());
            }
            Value::List(names) if !names.is_empty() => {
                names.iter().map(|name| self.location(name, graph)).collect()
            }
            _ => vec![self.location(node, graph)],
        };
        let mut sources: Vec<_> = found.into_iter().collect::<Option<_>>()?;
        sources.sort_unstable();
        sources.dedup();
        Some(sources)
    }

    fn edge(
        &mut self,
        node: &Node,
        variables: &[Variable],
        actions: &[Action],
        graph: &Graph<'_>,
    ) -> Option<Edge> {
        let fields = self.reader.map(node, &["from", "action", "guard", "to", "reset"]);
        let from = self.reader.require(&fields, "from").and_then(|node| self.sources(node, graph));
        let to = self.reader.require(&fields, "to").and_then(|node| self.location(node, graph));
        let names = actions.iter().map(|action| &action.name);
        let action = fields.get("action").map(|node| self.reference(node, "action", names));

        // Any beyond the limit have been reported.
        let all = self.names.arguments.get(..ARGUMENTS).unwrap_or(&self.names.arguments);
        let args: Vec<_> = match action {
            None => Vec::new(),
            // Which action was meant is unknown, so any argument may be right.
            Some(None) => (0..all.len()).collect(),
            Some(Some(action)) => actions[action]
                .args
                .iter()
                .filter_map(|arg| all.iter().position(|name| *name == arg.name))
                .collect(),
        };
        let guard = self.condition(fields.get("guard"), Place::Guard(&args));
        let reset = self.assignments(fields.get("reset"), variables, Place::Reset(&args));
        Some(Edge {
            from: from?,
            action: action.map_or(Some(None), |known| known.map(Some))?,
            guard,
            to: to?,
            reset,
        })
    }
}
