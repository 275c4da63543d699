//! Finding, decoding and positioning text. Nothing here knows a programming language.

pub mod decode;
pub mod discover;
pub mod paths;
mod text;

pub use text::{Position, Range, SourceText, Span};
