//! `initially`: the values of constants, and one start from the set that the model allows.

use std::collections::BTreeMap;

use super::config::Setting;
use super::limits::DEEPEST;
use super::network::{Role, System};
use super::parse::Scope;
use super::place::{Place, Result};
use super::term::{Clause, Term};

/// What `initially` says of one name.
struct Bounds {
    lo: f64,
    hi: f64,
    place: Place,
}

/// Gives constants and variables their values, and returns each instance's first location.
pub(super) fn settle(
    system: &mut System,
    initially: Option<&Setting>,
    given: &[(String, f64)],
) -> Result<Vec<usize>> {
    let option = Place::of("--set");
    let mut overridden = Vec::new();
    for (name, value) in given {
        let names = super::names::of_entities(system);
        let entity =
            names.iter().position(|known| known == name).map_or_else(|| system.name(name), Ok);
        let entity = entity.or_else(|message| option.refuse(message))?;
        if !matches!(system.entities[entity].role, Role::Constant(_)) {
            return option.refuse(format!("`{name}` is not a constant"));
        }
        system.entities[entity].role = Role::Constant(Some(Term::Number(*value)));
        overridden.push(entity);
    }

    let mut places = vec![None; system.instances.len()];
    let mut pending = Vec::new();
    for clause in initially.map(|text| system.setting(text)).transpose()?.unwrap_or_default() {
        match clause.term {
            Term::At(instance, location) => {
                if places[instance].replace(location).is_some_and(|other| other != location) {
                    return clause.place.refuse("`initially` puts a component in two locations");
                }
            }
            ref term if overridden.iter().any(|&c| fixes(term, c)) => {}
            _ => pending.push(clause),
        }
    }
    equations(system, &mut pending);
    for (entity, bounds) in bounds(system, pending)? {
        choose(system, entity, &bounds)?;
    }
    evaluate_constants(system);
    (0..places.len()).map(|i| places[i].map_or_else(|| first_location(system, i), Ok)).collect()
}

fn fixes(term: &Term, entity: usize) -> bool {
    term.compares(&Term::Name(entity)).is_some_and(|(_, other)| matches!(other, Term::Number(_)))
}

/// A constant's value mentions only those that had theirs before, or that were declared earlier.
fn evaluate_constants(system: &mut System) {
    for entity in 0..system.entities.len() {
        if let (Role::Constant(Some(term)), None) =
            (&system.entities[entity].role, system.entities[entity].value)
        {
            system.entities[entity].value = system.value(term);
        }
    }
}

/// Uses up each `name == value`, in whatever order their values become known.
fn equations(system: &mut System, pending: &mut Vec<Clause>) {
    for _ in 0..DEEPEST {
        evaluate_constants(system);
        let before = pending.len();
        pending.retain(|clause| assign(system, &clause.term).is_none());
        if pending.len() == before {
            break;
        }
    }
}

fn assign(system: &mut System, term: &Term) -> Option<()> {
    let Term::Apply("==", sides) = term else { return None };
    let (entity, other, value) =
        sides.iter().zip(sides.iter().rev()).find_map(|(side, other)| {
            let Term::Name(entity) = *side else { return None };
            let is_open =
                matches!(system.entities[entity].role, Role::Constant(None) | Role::Variable(None));
            Some((entity, other, system.value(other).filter(|_| is_open)?))
        })?;
    let written = if system.is_constant(other) { other.clone() } else { Term::Number(value) };
    set(system, entity, written, value);
    Some(())
}

fn set(system: &mut System, entity: usize, written: Term, value: f64) {
    let entity = &mut system.entities[entity];
    if let Role::Constant(slot) | Role::Variable(slot) = &mut entity.role {
        (*slot, entity.value) = (Some(written), Some(value));
    }
}

fn bounds(system: &System, clauses: Vec<Clause>) -> Result<BTreeMap<usize, Bounds>> {
    let mut all = BTreeMap::new();
    for Clause { term, place } in clauses {
        match system.value(&term) {
            Some(1.0) => continue,
            Some(_) => {
                let text = system.text(&term);
                return place.refuse(format!("`{text}` contradicts the values given elsewhere"));
            }
            None => {}
        }
        let bound = term.find(|leaf| {
            let (Term::Name(entity), Some((op, other))) = (leaf, term.compares(leaf)) else {
                return None;
            };
            Some((*entity, op, system.value(other)?))
        });
        let Some((entity, op, value)) = bound else {
            return place.refuse(format!(
                "`{}`: a spec has one start, so `initially` must be a conjunction of locations, \
                 values and bounds on single variables",
                system.text(&term)
            ));
        };
        let open = Bounds { lo: f64::NEG_INFINITY, hi: f64::INFINITY, place };
        let bounds = all.entry(entity).or_insert(open);
        bounds.lo = if op == "<=" { bounds.lo } else { bounds.lo.max(value) };
        bounds.hi = if op == ">=" { bounds.hi } else { bounds.hi.min(value) };
    }
    Ok(all)
}

fn choose(system: &mut System, entity: usize, Bounds { lo, hi, place }: &Bounds) -> Result<()> {
    let name = system.called(entity);
    if lo > hi {
        return place.refuse(format!("`{name}` cannot be both {lo} or more and {hi} or less"));
    } else if lo < hi && matches!(system.entities[entity].role, Role::Constant(_)) {
        return place.refuse(format!(
            "the constant `{name}` is only bounded, but a spec needs its value; \
             give it with `import --set {name}=VALUE`"
        ));
    }
    let middle = 0.5 * lo + 0.5 * hi;
    if !middle.is_finite() {
        system.notes.push(format!("`{name}` starts anywhere from {lo} to {hi} in the model"));
        return Ok(());
    }
    // The middle of 0.1 and 0.2 should not be written 0.15000000000000002.
    let short = format!("{middle:.12e}").parse().ok().filter(|short| lo < short && short < hi);
    let middle = short.unwrap_or(middle);
    set(system, entity, Term::Number(middle), middle);
    if lo < hi {
        system.notes.push(format!(
            "`{name}` starts anywhere from {lo} to {hi} in the model, and at {middle} here \
             unless a reading says otherwise"
        ));
    }
    Ok(())
}

fn first_location(system: &mut System, instance: usize) -> Result<usize> {
    let instance = &system.instances[instance];
    let [only, others @ ..] = instance.locations.as_slice() else { return Ok(0) };
    if others.is_empty() {
        return Ok(0);
    }
    let name = if instance.path.is_empty() { system.name.clone() } else { instance.path.join(".") };
    let possible = |clause: &Clause| system.value(&clause.term) != Some(0.0);
    let Some(first) = instance.locations.iter().position(|l| l.invariant.iter().all(possible))
    else {
        return only.place.refuse(format!("the start is outside every location of `{name}`"));
    };
    system.notes.push(format!(
        "`initially` gives `{name}` no location, so it starts in `{}`, the first that can hold the start",
        instance.locations[first].name
    ));
    Ok(first)
}
