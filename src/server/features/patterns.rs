//! patterns

use super::Feature;

#[derive(Default)]
pub struct Patterns {}

impl Feature for Patterns {}
