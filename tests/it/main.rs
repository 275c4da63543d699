//! Tests of the built binary, as its users run it.

mod cli;
mod client;
mod detection;
mod drift;
mod graphs;
mod navigation;
mod project;
mod server;
mod spec;
