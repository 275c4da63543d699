//! idioms
