//! changes

use super::Feature;

#[derive(Default)]
pub struct Changes {}

impl Feature for Changes {}
