//! Patterns in code. Each part turns code into graphs, runs a miner, and turns its results into findings.

pub mod changes;
pub mod hot;
pub mod idioms;
mod outline;
pub mod samples;
