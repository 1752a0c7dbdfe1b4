//! `vsched run`. Jobs wait for files and tests wait for conditions, so a slow machine changes nothing.

mod basics;
mod ending;
mod harness;
mod learning;
mod resuming;
mod slurm;
