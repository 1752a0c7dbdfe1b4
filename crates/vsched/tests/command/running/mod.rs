//! `vsched run`. Jobs wait for files and tests wait for conditions, so a slow machine changes nothing.

mod basics;
mod ending;
mod harness;
mod learning;
mod lists;
mod output;
mod redoing;
mod resuming;
mod shells;
mod slurm;
mod watching;
