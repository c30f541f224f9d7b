//! The user's desktop.
