//! Turns IRIS source text into the program graph.

pub mod stdlib;
