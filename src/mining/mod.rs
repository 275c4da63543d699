//! The miners. They work on graphs alone, and know nothing of source code.

pub mod afgminer;
pub mod grami;
pub mod graple;
pub mod subtree;
