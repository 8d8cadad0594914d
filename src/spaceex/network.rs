//! Writes out every `bind`, leaving base components that share names through one table.

use std::collections::{HashMap, HashSet};

use super::config::Setting;
use super::limits::{DEEPEST, MOST_INSTANCES, MOST_OPERATIONS};
use super::parse::{Scope, parse};
use super::place::{Place, Result};
use super::term::{Clause, Term};
use super::xml::{self, Component, Kind};
use crate::yaml::suggest;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Role {
    Label,
    /// With its value, once it has one.
    Constant(Option<Term>),
    /// With its initial value, if it has one.
    Variable(Option<Term>),
    /// With its least and greatest value.
    Disturbance(Term, Term),
    Definition(Term),
    /// An input whose place disturbances have taken, or a variable that nothing uses.
    Gone,
}

#[derive(Debug)]
pub(super) struct Entity {
    /// The instances that it lies in, from the outside, and then its own name.
    pub path: Vec<String>,
    pub role: Role,
    /// Its value as a constant, or at the start.
    pub value: Option<f64>,
    pub place: Place,
}

pub(super) struct Location {
    pub name: String,
    pub invariant: Vec<Clause>,
    pub flow: Vec<Clause>,
    pub transitions: Vec<Transition>,
    pub place: Place,
}

pub(super) struct Transition {
    pub label: Option<usize>,
    pub guard: Vec<Clause>,
    pub assignment: Vec<Clause>,
    pub to: usize,
    pub place: Place,
}

pub(super) struct Instance {
    pub path: Vec<String>,
    /// A transition with one of these labels happens only if this instance takes part.
    pub labels: HashSet<usize>,
    pub locations: Vec<Location>,
}

pub(super) struct System {
    pub name: String,
    pub place: Place,
    pub entities: Vec<Entity>,
    pub instances: Vec<Instance>,
    pub notes: Vec<String>,
    /// The path of every parameter of every instance, and what it stands for.
    aliases: Vec<(Vec<String>, usize)>,
    binds: usize,
    operations: usize,
}

pub(super) fn instantiate(
    file: &Place,
    components: &[Component],
    chosen: Option<&Setting>,
) -> Result<System> {
    let mut by_id = HashMap::new();
    for component in components {
        if by_id.insert(component.id.as_str(), component).is_some() {
            return component.place.refuse(format!("there are two components `{}`", component.id));
        }
    }
    let top = match chosen {
        Some(Setting { text, place }) => find(&by_id, text.trim(), place)?,
        None => outermost(file, components)?,
    };
    let mut system = System {
        name: top.id.clone(),
        place: top.place.clone(),
        entities: Vec::new(),
        instances: Vec::new(),
        notes: Vec::new(),
        aliases: Vec::new(),
        binds: 0,
        operations: 0,
    };
    system.add(&by_id, top, Vec::new(), HashMap::new())?;
    Ok(system)
}

type Components<'a> = HashMap<&'a str, &'a Component>;

fn find<'a>(components: &Components<'a>, id: &str, place: &Place) -> Result<&'a Component> {
    components.get(id).map(|&found| Ok(found)).unwrap_or_else(|| {
        place.refuse(format!("there is no component `{id}`{}", suggest(id, components.keys())))
    })
}

fn outermost<'a>(file: &Place, components: &'a [Component]) -> Result<&'a Component> {
    let bound: HashSet<_> =
        components.iter().flat_map(|c| &c.binds).map(|b| &b.component).collect();
    match components.iter().filter(|c| !bound.contains(&c.id)).collect::<Vec<_>>().as_slice() {
        [only] => Ok(only),
        [] => file.refuse("there is no outermost component to import"),
        several => file.refuse(format!(
            "the system could be any of {}; name it with `system` in a .cfg, or `import --system`",
            several.iter().map(|c| format!("`{}`", c.id)).collect::<Vec<_>>().join(", ")
        )),
    }
}

/// The parameters of one instance.
struct Params<'a> {
    component: &'a Component,
    known: HashMap<&'a str, (usize, Kind)>,
}

impl Params<'_> {
    fn get(&self, name: &str, label: bool) -> std::result::Result<usize, String> {
        match self.known.get(name) {
            Some((entity, kind)) if (*kind == Kind::Label) == label => Ok(*entity),
            Some(_) if label => Err(format!("`{name}` is not a label")),
            Some(_) => Err(format!("`{name}` is a label, not a number")),
            None => {
                let hint = suggest(name, self.component.params.iter().map(|param| &param.name));
                Err(format!("`{}` has no parameter `{name}`{hint}", self.component.id))
            }
        }
    }

    fn label(&self, setting: &Setting) -> Result<usize> {
        self.get(setting.text.trim(), true).or_else(|message| setting.place.refuse(message))
    }
}

impl Scope for Params<'_> {
    fn name(&self, name: &str) -> std::result::Result<usize, String> {
        self.get(name, false)
    }
}

impl System {
    pub fn declare(&mut self, path: Vec<String>, role: Role, place: &Place) -> usize {
        self.entities.push(Entity { path, role, value: None, place: place.clone() });
        self.entities.len() - 1
    }

    /// An entity's name in messages.
    pub fn called(&self, entity: usize) -> String {
        self.entities[entity].path.join(".")
    }

    pub fn text(&self, term: &Term) -> String {
        term.text(&|entity| self.called(entity))
    }

    pub fn is_constant(&self, term: &Term) -> bool {
        let varies = |leaf: &Term| match leaf {
            Term::Name(entity) => !matches!(self.entities[*entity].role, Role::Constant(_)),
            _ => !matches!(leaf, Term::Number(_) | Term::Bool(_)),
        };
        term.find(|leaf| varies(leaf).then_some(())).is_none()
    }

    /// The value of a term at the start, if it is known.
    pub fn value(&self, term: &Term) -> Option<f64> {
        term.value(&|entity| self.entities[entity].value)
    }

    /// Reads `initially` or `forbidden`.
    pub fn setting(&self, setting: &Setting) -> Result<Vec<Clause>> {
        let clauses = parse(setting, self)?;
        self.unprimed(&clauses)?;
        // No conjunct is left of `true`, but none at all would mean that nothing was said.
        let always = Clause { term: Term::Bool(true), place: setting.place.clone() };
        Ok(if clauses.is_empty() && !setting.text.trim().is_empty() {
            vec![always]
        } else {
            clauses
        })
    }

    fn unprimed(&self, clauses: &[Clause]) -> Result<()> {
        match clauses.iter().find(|clause| clause.term.primed().is_some()) {
            Some(Clause { term, place }) => place.refuse(format!(
                "`{}` has a prime, which belongs in a flow or an assignment",
                self.text(term)
            )),
            None => Ok(()),
        }
    }

    fn spend(&mut self, operations: usize, place: &Place) -> Result<()> {
        self.operations += operations;
        if self.operations > MOST_OPERATIONS {
            return place.refuse(format!("the system has over {MOST_OPERATIONS} operations"));
        }
        Ok(())
    }

    fn add<'a>(
        &mut self,
        components: &Components<'a>,
        component: &'a Component,
        path: Vec<String>,
        mapped: HashMap<&str, usize>,
    ) -> Result<()> {
        let Component { id, place, .. } = component;
        if let Some((place, message)) = &component.flaw {
            return place.refuse(message);
        }
        self.binds += 1;
        if path.len() > DEEPEST {
            return place.refuse(format!("`{id}` binds itself, or lies over {DEEPEST} binds deep"));
        } else if self.binds > MOST_INSTANCES {
            return place.refuse(format!("the system has over {MOST_INSTANCES} components"));
        }
        // Each instance has its own copy of every name, and each parameter a copy of the path.
        let params = component.params.iter().map(|param| param.name.len());
        let names = params.chain(component.locations.iter().map(|location| location.name.len()));
        let each = 4 + path.iter().map(|name| 1 + name.len() / 32).sum::<usize>();
        self.spend(each * component.params.len() + names.sum::<usize>() / 32, place)?;

        let mut params = Params { component, known: HashMap::new() };
        for xml::Param { name, kind, place } in &component.params {
            let path = [path.as_slice(), std::slice::from_ref(name)].concat();
            let role = match kind {
                Kind::Label => Role::Label,
                Kind::Constant => Role::Constant(None),
                Kind::Variable => Role::Variable(None),
            };
            let entity = mapped.get(name.as_str()).copied();
            let entity = entity.unwrap_or_else(|| self.declare(path.clone(), role, place));
            // A component that declares it constant holds it constant for all that share it.
            if *kind == Kind::Constant && self.entities[entity].role == Role::Variable(None) {
                self.entities[entity].role = Role::Constant(None);
            }
            self.aliases.push((path, entity));
            if params.known.insert(name, (entity, *kind)).is_some() {
                return place.refuse(format!("`{id}` has two parameters `{name}`"));
            }
        }
        match (component.locations.is_empty(), component.binds.is_empty()) {
            (true, true) => return place.refuse(format!("`{id}` has no locations and no binds")),
            (false, false) => return place.refuse(format!("`{id}` has both locations and binds")),
            (false, true) => return self.add_base(&params, path),
            (true, false) if !component.transitions.is_empty() => {
                return place.refuse(format!("`{id}` has transitions but no locations"));
            }
            (true, false) => {}
        }
        for bind in &component.binds {
            let inner = find(components, &bind.component, &bind.place)?;
            let path = [path.as_slice(), std::slice::from_ref(&bind.name)].concat();
            let mapped = self.map(bind, inner, &params, &path)?;
            self.add(components, inner, path, mapped)?;
        }
        Ok(())
    }

    fn map<'a>(
        &mut self,
        bind: &'a xml::Bind,
        inner: &Component,
        outer: &Params<'_>,
        path: &[String],
    ) -> Result<HashMap<&'a str, usize>> {
        let kinds: HashMap<_, _> = inner.params.iter().map(|p| (&p.name, p.kind)).collect();
        let mut mapped = HashMap::new();
        for (key, value) in &bind.maps {
            let entity = match kinds.get(key) {
                None => {
                    let hint = suggest(key, inner.params.iter().map(|param| &param.name));
                    return value
                        .place
                        .refuse(format!("`{}` has no parameter `{key}`{hint}", inner.id));
                }
                Some(Kind::Label) => outer.label(value)?,
                Some(_) => match self.clauses(std::slice::from_ref(value), outer)?.as_slice() {
                    [Clause { term: Term::Name(entity), .. }] => *entity,
                    [Clause { term, place }] if self.is_constant(term) => {
                        let path = [path, std::slice::from_ref(key)].concat();
                        self.declare(path, Role::Constant(Some(term.clone())), place)
                    }
                    _ => {
                        let message = format!("`{key}` must be mapped to a name or a constant");
                        return value.place.refuse(message);
                    }
                },
            };
            if mapped.insert(key.as_str(), entity).is_some() {
                return value.place.refuse(format!("`{key}` is mapped twice"));
            }
        }
        Ok(mapped)
    }

    fn clauses(&mut self, texts: &[Setting], params: &Params<'_>) -> Result<Vec<Clause>> {
        let mut clauses = Vec::new();
        for text in texts {
            let read = parse(text, params)?;
            let size: usize = read.iter().map(|clause| clause.term.size()).sum();
            self.spend(size.max(text.text.len() / 16), &text.place)?;
            clauses.extend(read);
        }
        Ok(clauses)
    }

    fn add_base(&mut self, params: &Params<'_>, path: Vec<String>) -> Result<()> {
        let component = params.component;
        self.spend(component.locations.len() + component.transitions.len(), &component.place)?;
        let (mut locations, mut ids) = (Vec::new(), HashMap::new());
        for xml::Location { id, name, invariant, flow, place } in &component.locations {
            if ids.insert(id, locations.len()).is_some() {
                return place.refuse(format!("there are two locations with the id {id}"));
            }
            let (invariant, flow) = (self.clauses(invariant, params)?, self.clauses(flow, params)?);
            self.unprimed(&invariant)?;
            let (name, place) = (name.clone(), place.clone());
            locations.push(Location { name, invariant, flow, transitions: Vec::new(), place });
        }
        for transition in &component.transitions {
            let place = transition.place.clone();
            let [from, to] = [&transition.source, &transition.target].map(|id| match ids.get(id) {
                Some(index) => Ok(*index),
                None => place.refuse(format!("there is no location with the id {id}")),
            });
            let label = transition.label.as_ref().map(|label| params.label(label)).transpose()?;
            let guard = self.clauses(&transition.guard, params)?;
            self.unprimed(&guard)?;
            let assignment = self.clauses(&transition.assignment, params)?;
            locations[from?].transitions.push(Transition {
                label,
                guard,
                assignment,
                to: to?,
                place,
            });
        }
        let labels = params.known.values().filter(|(_, kind)| *kind == Kind::Label);
        let labels = labels.map(|(entity, _)| *entity).collect();
        self.instances.push(Instance { path, labels, locations });
        Ok(())
    }

    /// What a dotted name picks: the one whose whole path it is, or else the only one whose path
    /// ends with it.
    fn pick<'a>(
        &self,
        what: &str,
        name: &str,
        candidates: impl Iterator<Item = (&'a Vec<String>, usize)> + Clone,
    ) -> std::result::Result<usize, String> {
        let parts: Vec<_> = name.split('.').filter(|p| !p.is_empty()).map(str::to_owned).collect();
        let inner = parts.strip_prefix(std::slice::from_ref(&self.name)).unwrap_or(&parts);
        for whole in [&parts, inner] {
            if let Some((_, found)) = candidates.clone().find(|(path, _)| *path == whole) {
                return Ok(found);
            }
        }
        let mut ending = candidates.clone().filter(|(path, _)| path.ends_with(&parts));
        let Some((first, found)) = ending.next() else {
            let hint = suggest(name, candidates.filter_map(|(path, _)| path.last()));
            return Err(format!("the system `{}` has no {what} `{name}`{hint}", self.name));
        };
        match ending.find(|(_, other)| *other != found) {
            Some((other, _)) => {
                Err(format!("`{name}` could be `{}` or `{}`", first.join("."), other.join(".")))
            }
            None => Ok(found),
        }
    }
}

impl Scope for System {
    fn name(&self, name: &str) -> std::result::Result<usize, String> {
        let aliases = self.aliases.iter().map(|(path, entity)| (path, *entity));
        let numbers = aliases.filter(|(_, entity)| self.entities[*entity].role != Role::Label);
        self.pick("variable or constant", name, numbers)
    }

    fn location(&self, instance: &str, name: &str) -> std::result::Result<Term, String> {
        let instances = self.instances.iter().map(|instance| &instance.path).zip(0..);
        let index = self.pick("base component", instance, instances)?;
        let names = self.instances[index].locations.iter().map(|location| &location.name);
        match names.clone().position(|known| known == name) {
            Some(location) => Ok(Term::At(index, location)),
            None => Err(format!("`{instance}` has no location `{name}`{}", suggest(name, names))),
        }
    }
}
