//! The module that is written in Rust.

use txid_runtime::{Choice, Container, Decimal64, Enumeration, List, Module, Typedef};

/// The fans of a chassis.
#[derive(Module)]
#[yang(name = "example-cooling", namespace = "urn:example:cooling")]
#[yang(prefix = "cool", revision = "2026-12-20")]
pub struct Cooling;

/// All fans.
#[derive(Clone, Debug, Default, PartialEq, Container)]
pub struct Fans {
    #[yang(versioned, max_elements = 8)]
    pub fan: List<Fan>,
}

/// One fan.
#[derive(Clone, Debug, PartialEq, Container)]
pub struct Fan {
    /// The label on its tray.
    #[yang(key, pattern = "[a-z][a-z0-9-]*")]
    pub name: String,
    #[yang(default = "front-to-back")]
    pub airflow: Option<Airflow>,
    /// What sets the speed.
    #[yang(choice, mandatory)]
    pub control: Option<Control>,
}

#[derive(Clone, Debug, PartialEq, Choice)]
pub enum Control {
    /// A constant speed.
    #[yang(units = "percent")]
    Speed(Percent),
    /// The speed follows a sensor.
    Thermostat {
        #[yang(
            mandatory,
            leafref = "/example-sensors:sensors/example-sensors:sensor/example-sensors:name"
        )]
        sensor: Option<String>,
        #[yang(range = "20..90", default = "45.0", units = "degrees Celsius")]
        target: Option<Decimal64<1>>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Enumeration)]
pub enum Airflow {
    FrontToBack,
    BackToFront,
}

#[derive(Clone, Copy, Debug, PartialEq, Typedef)]
#[yang(range = "0..100")]
pub struct Percent(pub u8);
