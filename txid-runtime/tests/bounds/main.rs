//! Input at the limits, and large input of awkward shapes. `.ci/checks/bounds.sh` runs these again
//! under a cap on memory and time.

#[path = "../common/mod.rs"]
mod common;

mod bounds {
    mod large;
    mod limits;
    mod readers;
    mod xml;
}
