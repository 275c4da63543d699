//! models

use super::Feature;

#[derive(Default)]
pub struct Models {}

impl Feature for Models {}
