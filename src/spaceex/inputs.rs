//! Turns SpaceEx's constraints into a spec's rates and resets. What the model leaves free between
//! bounds becomes a disturbance, and what an invariant ties to other variables a definition.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::network::{Role, System};
use super::place::{Place, Result};
use super::product::{Automaton, Values};
use super::term::{Clause, Term};
use crate::limits::VARIABLES;

pub(super) fn resolve(system: &mut System, automaton: &mut Automaton) -> Result<()> {
    let variables: Vec<_> = (0..system.entities.len())
        .filter(|&entity| matches!(system.entities[entity].role, Role::Variable(_)))
        .collect();
    if variables.len() > 2 * VARIABLES {
        return system.place.refuse(format!("a spec can have at most {VARIABLES} variables"));
    }
    let mut resolver = Resolver { system, made: HashMap::new() };
    for location in &mut automaton.locations {
        location.rates = resolver.values(&location.flow, "rate")?;
    }
    for edge in &mut automaton.edges {
        edge.reset = resolver.values(&edge.assignment, "reset")?;
    }
    for variable in variables {
        if automaton.locations.iter().all(|location| !location.rates.contains_key(&variable)) {
            resolver.free(automaton, variable)?;
        } else if let Some(at) =
            automaton.locations.iter().find(|l| !l.rates.contains_key(&variable))
        {
            return no_flow(resolver.system, variable, &at.parts);
        }
    }
    automaton.guard_targets(system)?;
    automaton.flag_locations(system);
    Ok(())
}

fn no_flow<T>(system: &System, variable: usize, parts: &[usize]) -> Result<T> {
    let own = system
        .instances
        .iter()
        .zip(parts)
        .map(|(instance, &part)| (instance, &instance.locations[part]));
    let moves = |flow: &[Clause]| flow.iter().any(|clause| clause.term.primed() == Some(variable));
    let owner =
        own.into_iter().find(|(instance, _)| instance.locations.iter().any(|l| moves(&l.flow)));
    let name = system.called(variable);
    let (place, what) = match owner {
        Some((_, location)) => (&location.place, format!("no flow in `{}`", location.name)),
        None => (
            &system.entities[variable].place,
            "no flow, and no constant bounds in every invariant".to_owned(),
        ),
    };
    place.refuse(format!(
        "`{name}` has {what}, so it may change at any rate, which a spec cannot express; \
         if it is meant to keep its value, add `{name}' == 0`"
    ))
}

/// The tightest constant bounds met so far.
#[derive(Default)]
struct Range {
    lo: Option<Term>,
    hi: Option<Term>,
}

impl Range {
    fn narrow(&mut self, op: &str, bound: &Term) {
        for (end, skipped, tighter) in [(&mut self.lo, "<=", "max"), (&mut self.hi, ">=", "min")] {
            match end {
                _ if op == skipped => {}
                None => *end = Some(bound.clone()),
                Some(old) if old == bound => {}
                Some(Term::Apply(name, parts)) if *name == tighter => parts.push(bound.clone()),
                Some(old) => *old = Term::Apply(tighter, vec![old.clone(), bound.clone()]),
            }
        }
    }
}

struct Resolver<'a> {
    system: &'a mut System,
    /// The disturbance for each name and range.
    made: HashMap<String, usize>,
}

impl Resolver<'_> {
    fn disturbance(
        &mut self,
        of: usize,
        suffix: &str,
        range: Range,
        place: &Place,
    ) -> Option<Term> {
        let role = Role::Disturbance(range.lo?, range.hi?);
        let entity = *self.made.entry(format!("{of} {suffix} {role:?}")).or_insert_with(|| {
            let mut path = self.system.entities[of].path.clone();
            path.last_mut().into_iter().for_each(|name| name.push_str(suffix));
            self.system.declare(path, role, place)
        });
        Some(Term::Name(entity))
    }

    /// Reads a flow or an assignment, as `kind` says.
    fn values(&mut self, clauses: &[Clause], kind: &str) -> Result<Values> {
        let (mut values, mut ranges) = (Values::new(), BTreeMap::<usize, (Range, Place)>::new());
        for Clause { term, place } in clauses {
            let refuse = |why: &str| place.refuse(format!("`{}`: {why}", self.system.text(term)));
            let Some((variable, op, other)) = solved(term, kind == "reset") else {
                return refuse(&match term {
                    Term::Bool(false) if kind == "rate" => {
                        "a spec has no location in which time cannot pass".to_owned()
                    }
                    _ => format!(
                        "a {kind} must be written `x' == ...`, or as constant bounds on `x'`"
                    ),
                });
            };
            let unchanged = if kind == "rate" { Term::Number(0.0) } else { Term::Name(variable) };
            if !matches!(self.system.entities[variable].role, Role::Variable(_)) {
                if op == "==" && *other == unchanged {
                    continue;
                }
                return refuse("it changes a constant");
            }
            if op == "==" {
                let old =
                    values.insert(variable, Clause { term: other.clone(), place: place.clone() });
                if let Some(old) = old.filter(|old| old.term != *other) {
                    return refuse(&format!("it is given another {kind} at {}", old.place));
                }
            } else if self.system.is_constant(other) {
                ranges
                    .entry(variable)
                    .or_insert((Range::default(), place.clone()))
                    .0
                    .narrow(op, other);
            } else {
                return refuse(&format!("the bounds on a {kind} must be constant"));
            }
        }
        for (variable, (range, place)) in ranges {
            let name = self.system.called(variable);
            let term = self.disturbance(variable, &format!("_{kind}"), range, &place);
            match term.filter(|_| !values.contains_key(&variable)) {
                Some(term) => values.insert(variable, Clause { term, place }),
                None => {
                    return place
                        .refuse(format!("`{name}'` needs either both bounds or one equation"));
                }
            };
        }
        values.retain(|&variable, value| kind == "rate" || value.term != Term::Name(variable));
        Ok(values)
    }

    /// A variable that has no flow anywhere.
    fn free(&mut self, automaton: &mut Automaton, variable: usize) -> Result<()> {
        let name = self.system.called(variable);
        if let Some(value) = automaton.edges.iter().find_map(|edge| edge.reset.get(&variable)) {
            return value.place.refuse(format!(
                "`{name}` is assigned but has no flow, so it may change at any rate; \
                 if it is meant to keep its value, add `{name}' == 0`"
            ));
        }
        let role = if !automaton.clauses().any(|clause| clause.term.mentions(variable)) {
            self.system
                .notes
                .push(format!("`{name}` has no flow and nothing uses it, so it is left out"));
            Role::Gone
        } else if let Some(term) = self.definition(automaton, variable) {
            Role::Definition(term)
        } else {
            self.input(automaton, variable)?;
            Role::Gone
        };
        self.system.entities[variable].role = role;
        Ok(())
    }

    /// Takes out an equation for it that every invariant has.
    fn definition(&self, automaton: &mut Automaton, variable: usize) -> Option<Term> {
        let subject = Term::Name(variable);
        let equations =
            automaton.locations.first()?.invariant.iter().filter_map(|c| c.term.compares(&subject));
        let (_, value) =
            equations.into_iter().find(|(op, other)| *op == "==" && !other.mentions(variable))?;
        let value = value.clone();
        let states = |clause: &Clause| clause.term.compares(&subject) == Some(("==", &value));
        automaton
            .locations
            .iter()
            .all(|location| location.invariant.iter().any(states))
            .then_some(())?;
        automaton
            .locations
            .iter_mut()
            .for_each(|location| location.invariant.retain(|c| !states(c)));
        Some(value)
    }

    /// Replaces it by a disturbance, with the bounds that each location's invariant gives.
    fn input(&mut self, automaton: &mut Automaton, variable: usize) -> Result<()> {
        let subject = Term::Name(variable);
        let mut stand_ins = Vec::new();
        for location in &mut automaton.locations {
            let mut range = Range::default();
            location.invariant.retain(|clause| {
                let bound =
                    clause.term.compares(&subject).filter(|(_, b)| self.system.is_constant(b));
                bound.map(|(op, bound)| range.narrow(op, bound)).is_none()
            });
            let place = self.system.entities[variable].place.clone();
            stand_ins.push(self.disturbance(variable, "", range, &place));
        }
        let rates = automaton.locations.iter_mut().map(|location| &mut location.rates).enumerate();
        let resets = automaton.edges.iter_mut().map(|edge| (edge.from, &mut edge.reset));
        let mut unbounded = BTreeSet::new();
        for (at, values) in rates.chain(resets) {
            for value in values.values_mut().filter(|value| value.term.mentions(variable)) {
                unbounded.extend(stand_ins[at].is_none().then_some(at));
                value.term =
                    value.term.replaced(&|leaf| stand_ins[at].clone().filter(|_| *leaf == subject));
            }
        }
        if let Some(&at) = unbounded.first().or(stand_ins.iter().all(Option::is_none).then_some(&0))
        {
            return no_flow(self.system, variable, &automaton.locations[at].parts);
        }
        let defined = self.system.entities.iter().find_map(|entity| match &entity.role {
            Role::Definition(term) if term.mentions(variable) => Some((term, &entity.place)),
            _ => None,
        });
        let used = automaton.clauses().find(|clause| clause.term.mentions(variable));
        match used.map(|clause| (&clause.term, &clause.place)).or(defined) {
            Some((term, place)) => place.refuse(format!(
                "`{}` tests the input `{}`, but a spec's disturbances can be used only in flows and resets",
                self.system.text(term),
                self.system.called(variable)
            )),
            None => Ok(()),
        }
    }
}

/// The variable that a clause constrains, how, and by what. An assignment may omit the prime.
fn solved(term: &Term, assignment: bool) -> Option<(usize, &'static str, &Term)> {
    let (variable, (op, other)) = match (term.primed(), term) {
        (Some(variable), _) => (variable, term.compares(&Term::Primed(variable))?),
        (None, Term::Apply("==", sides)) if assignment => match sides.as_slice() {
            [Term::Name(variable), other] => (*variable, ("==", other)),
            _ => return None,
        },
        _ => return None,
    };
    other.primed().is_none().then_some((variable, op, other))
}
