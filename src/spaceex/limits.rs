//! How large a model may be.

/// Components in one system, with every `bind` written out.
pub(super) const MOST_INSTANCES: usize = 1_000;
/// Components bound inside one another, and XML elements inside one another.
pub(super) const DEEPEST: usize = 64;
/// Tags in a model file, and bytes in one tag.
pub(super) const MOST_TAGS: usize = 1_000_000;
pub(super) const LONGEST_TAG: usize = 16 << 10;
/// Locations and edges of the composed automaton.
pub(super) const MOST_LOCATIONS: usize = 10_000;
pub(super) const MOST_EDGES: usize = 50_000;
/// Operations in the expressions of the system, and again in those of the composed automaton.
pub(super) const MOST_OPERATIONS: usize = 2_000_000;
