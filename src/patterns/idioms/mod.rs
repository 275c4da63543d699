//! idioms

/// The `idioms` table of the settings.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {}

impl Options {
    pub fn parse(_table: &serde_json::Value) -> Result<Self, String> {
        Ok(Self {})
    }

    /// Fills in from `below` what this layer leaves open.
    pub fn fall_back_on(&mut self, _below: &Self) {}
}
