//! Sinew turns muscle (EMG) and motion signals into control of keyboards, drones and robots.
#![allow(dead_code)]

mod command;
mod gesture;
mod learn;
mod output;
mod recognize;
mod recording;
mod signal;
mod source;
mod wording;
