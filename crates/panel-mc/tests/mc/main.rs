//! Whole studies, run and resumed.

mod first_release;
mod scoring;
mod studies;
