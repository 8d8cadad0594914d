//! The instances composed into one automaton, as far as its edges lead from the start.

use std::collections::{BTreeMap, HashMap};

use super::limits::{MOST_EDGES, MOST_LOCATIONS, MOST_OPERATIONS};
use super::network::{Role, System, Transition};
use super::place::{Place, Result};
use super::term::{Clause, Term};

/// A rate or a new value for each variable that has one.
pub(super) type Values = BTreeMap<usize, Clause>;

pub(super) struct Location {
    /// The location of each instance.
    pub parts: Vec<usize>,
    pub invariant: Vec<Clause>,
    /// As written. `inputs` turns these into `rates`.
    pub flow: Vec<Clause>,
    pub rates: Values,
    pub place: Place,
}

pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub label: Option<usize>,
    pub guard: Vec<Clause>,
    /// As written. `inputs` turns these into `reset`.
    pub assignment: Vec<Clause>,
    pub reset: Values,
    pub place: Place,
}

/// It starts in its first location.
#[derive(Default)]
pub(super) struct Automaton {
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
    /// A conjunction. If it is empty, nothing is forbidden.
    pub forbidden: Vec<Clause>,
}

/// One transition for each instance that takes part.
type Step<'a> = Vec<(usize, &'a Transition)>;

pub(super) fn compose(system: &System, start: &[usize]) -> Result<Automaton> {
    let mut composer =
        Composer { system, automaton: Automaton::default(), index: HashMap::new(), operations: 0 };
    composer.location(start.to_vec())?;
    let mut from = 0;
    while let Some(location) = composer.automaton.locations.get(from) {
        let parts = location.parts.clone();
        for step in composer.steps(&parts)? {
            composer.edge(from, &parts, &step)?;
        }
        from += 1;
    }
    Ok(composer.automaton)
}

struct Composer<'a> {
    system: &'a System,
    automaton: Automaton,
    index: HashMap<Vec<usize>, usize>,
    operations: usize,
}

impl<'a> Composer<'a> {
    fn within(&self, count: usize, limit: usize, what: &str) -> Result<()> {
        if count <= limit {
            return Ok(());
        }
        let name = &self.system.name;
        self.system.place.refuse(format!("composed, `{name}` has over {limit} {what}"))
    }

    fn spend(&mut self, operations: usize) -> Result<()> {
        self.operations += operations;
        self.within(self.operations, MOST_OPERATIONS, "operations")
    }

    fn gather(&mut self, lists: impl Iterator<Item = &'a Vec<Clause>>) -> Result<Vec<Clause>> {
        let clauses: Vec<_> = lists.flatten().cloned().collect();
        self.spend(clauses.iter().map(|clause| clause.term.size()).sum())?;
        Ok(clauses)
    }

    fn location(&mut self, parts: Vec<usize>) -> Result<usize> {
        if let Some(&known) = self.index.get(&parts) {
            return Ok(known);
        }
        let index = self.index.len();
        self.within(index + 1, MOST_LOCATIONS, "locations")?;
        self.spend(parts.len())?;
        let own = self.system.instances.iter().zip(&parts).map(|(i, &part)| &i.locations[part]);
        let location = Location {
            invariant: self.gather(own.clone().map(|location| &location.invariant))?,
            flow: self.gather(own.clone().map(|location| &location.flow))?,
            rates: Values::new(),
            place: own.clone().next().map_or(&self.system.place, |first| &first.place).clone(),
            parts: parts.clone(),
        };
        self.automaton.locations.push(location);
        self.index.insert(parts, index);
        Ok(index)
    }

    /// An unlabelled transition goes alone. A labelled one needs every instance with that label.
    fn steps(&mut self, parts: &[usize]) -> Result<Vec<Step<'a>>> {
        let instances = &self.system.instances;
        let leaving = |i: usize| &instances[i].locations[parts[i]].transitions;
        let mut all = Vec::new();
        for (i, transition) in (0..parts.len()).flat_map(|i| leaving(i).iter().map(move |t| (i, t)))
        {
            self.spend(1 + parts.len() / 16)?;
            let shares =
                |j: &usize| transition.label.is_some_and(|l| instances[*j].labels.contains(&l));
            if (0..i).any(|j| shares(&j)) {
                continue;
            }
            let mut steps = vec![vec![(i, transition)]];
            for j in (i + 1..parts.len()).filter(shares) {
                self.spend(leaving(j).len())?;
                let partners = leaving(j).iter().filter(|other| other.label == transition.label);
                let count = steps.len() * partners.clone().count();
                self.within(all.len() + count, MOST_EDGES, "edges")?;
                self.spend(count * steps.first().map_or(0, Vec::len) / 16)?;
                let with = |step: &Step<'a>| {
                    partners
                        .clone()
                        .map(|other| [step.as_slice(), &[(j, other)]].concat())
                        .collect::<Vec<_>>()
                };
                steps = steps.iter().flat_map(with).collect();
            }
            all.extend(steps);
        }
        Ok(all)
    }

    fn edge(&mut self, from: usize, parts: &[usize], step: &Step<'a>) -> Result<()> {
        self.within(self.automaton.edges.len() + 1, MOST_EDGES, "edges")?;
        let mut target = parts.to_vec();
        step.iter().for_each(|(instance, transition)| target[*instance] = transition.to);
        let edge = Edge {
            from,
            to: self.location(target)?,
            label: step[0].1.label,
            guard: self.gather(step.iter().map(|(_, transition)| &transition.guard))?,
            assignment: self.gather(step.iter().map(|(_, transition)| &transition.assignment))?,
            reset: Values::new(),
            place: step[0].1.place.clone(),
        };
        self.automaton.edges.push(edge);
        Ok(())
    }
}

impl Automaton {
    /// SpaceEx takes no transition that would end outside its target's invariant, but a spec's
    /// plant jumps whenever the guard holds. So the guard has to ask for it.
    pub fn guard_targets(&mut self, system: &System) -> Result<()> {
        let mut operations = 0_usize;
        for edge in self.edges.iter_mut().filter(|edge| edge.label.is_none()) {
            let longest = edge.reset.values().map(|value| value.term.size()).max().unwrap_or(1);
            for Clause { term, place } in &self.locations[edge.to].invariant {
                let known = edge.guard.iter().chain(&self.locations[edge.from].invariant);
                operations += term.size().saturating_mul(longest) + known.clone().count() / 16;
                if operations > MOST_OPERATIONS {
                    return place
                        .refuse(format!("the jumps have over {MOST_OPERATIONS} operations"));
                }
                let term = term.replaced(&|leaf| match leaf {
                    Term::Name(entity) => edge.reset.get(entity).map(|value| value.term.clone()),
                    _ => None,
                });
                let always = system.is_constant(&term) && system.value(&term) == Some(1.0);
                if !always && !known.into_iter().any(|clause| clause.term == term) {
                    edge.guard.push(Clause { term, place: place.clone() });
                }
            }
        }
        Ok(())
    }

    /// `safe` cannot name a location, so each that `forbidden` names gets a variable that is 1 there.
    pub fn flag_locations(&mut self, system: &mut System) {
        let mut flags = BTreeMap::new();
        for Clause { term, place } in &self.forbidden {
            term.for_each_leaf(&mut |leaf| {
                let Term::At(instance, part) = *leaf else { return };
                if flags.contains_key(&(instance, part)) {
                    return;
                }
                let value =
                    |at: usize| Term::Number(f64::from(self.locations[at].parts[instance] == part));
                let name = format!("in_{}", system.instances[instance].locations[part].name);
                let path = [system.instances[instance].path.as_slice(), &[name]].concat();
                let flag = system.declare(path, Role::Variable(Some(value(0))), place);
                for edge in self.edges.iter_mut().filter(|edge| value(edge.from) != value(edge.to))
                {
                    edge.reset.insert(flag, Clause { term: value(edge.to), place: place.clone() });
                }
                flags.insert((instance, part), flag);
            });
        }
        for clause in &mut self.forbidden {
            clause.term = clause.term.replaced(&|leaf| {
                let Term::At(instance, part) = *leaf else { return None };
                let flag = Term::Name(*flags.get(&(instance, part))?);
                Some(Term::Apply(">", vec![flag, Term::Number(0.5)]))
            });
        }
    }

    /// Every expression that will be written.
    pub fn clauses(&self) -> impl Iterator<Item = &Clause> {
        let locations =
            self.locations.iter().flat_map(|l| l.invariant.iter().chain(l.rates.values()));
        let edges = self.edges.iter().flat_map(|edge| edge.guard.iter().chain(edge.reset.values()));
        locations.chain(edges).chain(&self.forbidden)
    }
}
