//! subtree
