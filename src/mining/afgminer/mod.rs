//! afgminer
