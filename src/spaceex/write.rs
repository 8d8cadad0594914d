//! The composed automaton as YAML that a person would be willing to edit.

use super::names;
use super::network::{Role, System};
use super::place::{Place, Result};
use super::product::{Automaton, Edge, Values};
use super::term::{Clause, Term};
use crate::limits::YAML_BYTES;

/// The longest line on which a whole flow is written.
const WIDTH: usize = 90;

pub(super) struct Draft {
    pub yaml: String,
    /// What each line was written from.
    pub origins: Vec<Place>,
}

pub(super) fn spec(system: &mut System, automaton: &Automaton, tick: f64) -> Result<Draft> {
    let needed = needed(system, automaton);
    for (entity, needed) in needed.into_iter().enumerate() {
        let (name, entity) = (system.called(entity), &mut system.entities[entity]);
        match entity.role {
            Role::Constant(None) if needed => {
                return entity.place.refuse(format!(
                    "the constant `{name}` has no value; give it in `initially`, \
                     or with `import --set {name}=VALUE`"
                ));
            }
            Role::Constant(_) | Role::Label | Role::Disturbance(..) if !needed => {
                entity.role = Role::Gone
            }
            _ => {}
        }
    }
    let names = names::of_entities(system);
    let waiting =
        system.entities.iter().zip(&names).filter(|(e, _)| e.role == Role::Variable(None));
    let waiting: Vec<_> = waiting.map(|(_, name)| format!("`{name}`")).collect();
    if !waiting.is_empty() {
        let list = waiting.join(", ");
        system
            .notes
            .push(format!("enforcing waits for a first reading of {list}, as no value is given"));
    }

    let draft = Draft { yaml: String::new(), origins: Vec::new() };
    let locations = names::of_locations(system, automaton);
    let mut writer = Writer { system, names, locations, draft };
    writer.declarations()?;
    writer.graph(automaton)?;
    writer.line("enforcement:", &system.place)?;
    writer.line(&format!("  tick: {tick}"), &Place::of("--tick"))?;
    Ok(writer.draft)
}

/// Which entities the spec will mention.
fn needed(system: &System, automaton: &Automaton) -> Vec<bool> {
    let mut needed = vec![false; system.entities.len()];
    let mut pending: Vec<_> = automaton.edges.iter().filter_map(|edge| edge.label).collect();
    pending.extend((0..needed.len()).filter(|&entity| {
        matches!(system.entities[entity].role, Role::Variable(_) | Role::Definition(_))
    }));
    let mention = |term: &Term, pending: &mut Vec<usize>| {
        term.for_each_leaf(&mut |leaf| {
            if let Term::Name(entity) = leaf {
                pending.push(*entity);
            }
        });
    };
    automaton.clauses().for_each(|clause| mention(&clause.term, &mut pending));
    while let Some(entity) = pending.pop() {
        match &system.entities[entity].role {
            _ if std::mem::replace(&mut needed[entity], true) => {}
            Role::Constant(Some(term)) | Role::Variable(Some(term)) | Role::Definition(term) => {
                mention(term, &mut pending);
            }
            Role::Disturbance(lo, hi) => {
                [lo, hi].into_iter().for_each(|end| mention(end, &mut pending))
            }
            _ => {}
        }
    }
    needed
}

/// In quotes if any version of YAML could take it for something else.
fn scalar(text: &str) -> String {
    const WORDS: [&str; 7] = ["true", "false", "null", "on", "off", "yes", "no"];
    let plain = text.chars().all(|c| c.is_alphanumeric() || " _.+-*/^()<>=!".contains(c))
        && text.starts_with(|c: char| c.is_alphanumeric() || "_(-".contains(c))
        && !WORDS.contains(&text.to_lowercase().as_str());
    if plain { text.to_owned() } else { serde_json::Value::from(text).to_string() }
}

fn comment(text: &str) -> String {
    format!("# {}", text.replace(|c: char| c.is_control() || c.is_whitespace(), " "))
}

struct Writer<'a> {
    system: &'a System,
    names: Vec<String>,
    locations: Vec<String>,
    draft: Draft,
}

impl Writer<'_> {
    fn line(&mut self, text: &str, origin: &Place) -> Result<()> {
        self.draft.yaml.extend([text, "\n"]);
        self.draft.origins.push(origin.clone());
        if self.draft.yaml.len() > YAML_BYTES {
            let limit = YAML_BYTES >> 20;
            return self.system.place.refuse(format!("the spec would be larger than {limit} MiB"));
        }
        Ok(())
    }

    fn term(&self, term: &Term) -> String {
        scalar(&term.text(&|entity| self.names[entity].clone()))
    }

    fn conjunction(clauses: &[Clause]) -> Term {
        let mut terms: Vec<_> = clauses.iter().map(|clause| clause.term.clone()).collect();
        terms.dedup();
        if terms.len() == 1 { terms.remove(0) } else { Term::Apply("and", terms) }
    }

    fn entry(&self, entity: usize, value: &str) -> String {
        format!("{}: {value}", scalar(&self.names[entity]))
    }

    fn inline(&self, values: &Values) -> String {
        let entries =
            values.iter().map(|(entity, value)| self.entry(*entity, &self.term(&value.term)));
        format!("{{{}}}", entries.collect::<Vec<_>>().join(", "))
    }

    fn declarations(&mut self) -> Result<()> {
        let system = self.system;
        let file = std::path::Path::new(&*system.place.file).file_name().unwrap_or_default();
        let source =
            format!("The system `{}` of the SpaceEx model {}.", system.name, file.display());
        self.line(&comment(&source), &system.place)?;
        for note in &system.notes {
            self.line(&comment(&format!("Note: {note}.")), &system.place)?;
        }
        self.line("version: 1", &system.place)?;
        let stem = std::path::Path::new(file).file_stem().unwrap_or_default();
        self.line(&format!("name: {}", scalar(&stem.to_string_lossy())), &system.place)?;

        for section in ["constants", "variables", "disturbances", "actions", "definitions"] {
            let entries = system.entities.iter().enumerate().filter_map(|(index, entity)| {
                let value = match (section, &entity.role) {
                    ("constants", Role::Constant(Some(term))) => self.term(term),
                    ("definitions", Role::Definition(term)) => self.term(term),
                    ("variables", Role::Variable(Some(init))) => {
                        format!("{{init: {}}}", self.term(init))
                    }
                    ("variables", Role::Variable(None)) | ("actions", Role::Label) => {
                        "{}".to_owned()
                    }
                    ("disturbances", Role::Disturbance(lo, hi)) => {
                        format!("{{range: [{}, {}]}}", self.term(lo), self.term(hi))
                    }
                    _ => return None,
                };
                Some((format!("  {}", self.entry(index, &value)), &entity.place))
            });
            let entries: Vec<_> = entries.collect();
            if !entries.is_empty() {
                self.line(&format!("{section}:"), &system.place)?;
            } else if ["variables", "actions"].contains(&section) {
                self.line(&format!("{section}: {{}}"), &system.place)?;
            }
            entries.iter().try_for_each(|(text, origin)| self.line(text, origin))?;
        }
        Ok(())
    }

    fn flow(&mut self, indent: &str, rates: &Values) -> Result<()> {
        let Some(first) = rates.values().next() else { return Ok(()) };
        let inline = self.inline(rates);
        if inline.len() < WIDTH {
            return self.line(&format!("{indent}flow: {inline}"), &first.place);
        }
        self.line(&format!("{indent}flow:"), &first.place)?;
        rates.iter().try_for_each(|(variable, rate)| {
            let entry = self.entry(*variable, &self.term(&rate.term));
            self.line(&format!("{indent}  {entry}"), &rate.place)
        })
    }

    fn graph(&mut self, automaton: &Automaton) -> Result<()> {
        let top = &self.system.place;
        if let Some(first) = automaton.forbidden.first() {
            let safe = Term::Apply("not", vec![Self::conjunction(&automaton.forbidden)]);
            self.line(&format!("safe: {}", self.term(&safe)), &first.place)?;
        }
        let mut shared = automaton.locations.first().map(|l| l.rates.clone()).unwrap_or_default();
        shared.retain(|variable, rate| {
            let same = |rates: &Values| rates.get(variable).is_some_and(|r| r.term == rate.term);
            automaton.locations.iter().all(|location| same(&location.rates))
        });
        self.flow("", &shared)?;
        self.line(&format!("initial: {}", scalar(&self.locations[0])), top)?;
        self.line("locations:", top)?;
        for (index, location) in automaton.locations.iter().enumerate() {
            let mut own = location.rates.clone();
            own.retain(|variable, _| !shared.contains_key(variable));
            let empty = if own.is_empty() && location.invariant.is_empty() { " {}" } else { "" };
            self.line(&format!("  {}:{empty}", scalar(&self.locations[index])), &location.place)?;
            self.flow("    ", &own)?;
            if let Some(first) = location.invariant.first() {
                let invariant = self.term(&Self::conjunction(&location.invariant));
                self.line(&format!("    invariant: {invariant}"), &first.place)?;
            }
        }
        self.line(if automaton.edges.is_empty() { "edges: []" } else { "edges:" }, top)?;
        automaton.edges.iter().try_for_each(|edge| self.edge(edge))
    }

    fn edge(&mut self, edge: &Edge) -> Result<()> {
        let fields = [
            ("from", Some(scalar(&self.locations[edge.from]))),
            ("action", edge.label.map(|label| scalar(&self.names[label]))),
            ("guard", edge.guard.first().map(|_| self.term(&Self::conjunction(&edge.guard)))),
            ("to", Some(scalar(&self.locations[edge.to]))),
            ("reset", (!edge.reset.is_empty()).then(|| self.inline(&edge.reset))),
        ];
        let fields =
            fields.into_iter().filter_map(|(key, value)| Some(format!("{key}: {}", value?)));
        self.line(&format!("  - {{{}}}", fields.collect::<Vec<_>>().join(", ")), &edge.place)
    }
}
