//! rpst
