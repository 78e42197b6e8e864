//! The long-run estimators, against plain least squares and on simulated panels.

mod behaviour;
mod coverage;
mod formulas;
mod world;
