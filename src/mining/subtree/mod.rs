//! Frequent patterns in directed acyclic graphs, after Flunger, "Graph Pattern Mining In Code"
//! (2022): trees by canonical rightmost-path extension, their support by BESICK,
//! phantoms removed by BESWOLE, and then cycle-closing edges.
//!
//! Departures from the paper:
//! - Edges have roles, so that the operands of an operator keep their places.
//! - Only closed trees and closed sets of cycle-closing edges are listed, and the search skips what
//!   cannot lead to one.
//! - Minimum interest is a filter on results. It is not anti-monotone, so it must not prune.
//! - Cycle-closing edges are read off the embeddings, not tried pair by pair.

mod dag;
mod enumerate;
mod matching;
mod pattern;
mod refine;
#[cfg(test)]
mod tests;

pub use dag::{Dag, Key, Label, Role, SHARED, Vertex};
pub use enumerate::{Constraints, Found, Root, Search};
pub use matching::Matcher;
pub use pattern::{NodeId, Pattern, Slot, Tree};
