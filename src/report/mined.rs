//! mined
