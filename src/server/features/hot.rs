//! hot

use super::Feature;

#[derive(Default)]
pub struct Hot {}

impl Feature for Hot {}
