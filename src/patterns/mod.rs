//! Patterns in code. Each part turns code into graphs, runs a miner, and turns its results into findings.

pub mod changes;
pub mod frequent;
pub mod hot;
pub mod idioms;
mod occurrence;
mod outline;
pub mod samples;

pub use occurrence::{Occurrence, Texts};
