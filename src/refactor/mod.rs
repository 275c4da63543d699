//! From a clone to text edits, or to the reason why there are none. Nothing here reads a file.

pub mod carry;
pub mod changes;
pub mod extract;
