//! graple
