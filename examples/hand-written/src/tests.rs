use txid_runtime::{Datastore, Error, ErrorTag, export_yang};

use crate::Root;
use crate::cooling::{Control, Cooling, Percent};

/// Fails when a change to the YANG or to the Rust changes what clients see.
#[test]
fn the_schema_is_pinned() {
    let folder = tempfile::tempdir().unwrap();
    let exported = folder.path().join("example-cooling.yang");
    std::fs::write(&exported, export_yang::<Root, Cooling>().unwrap()).unwrap();
    let config = txid_codegen::Config::new()
        .include("yang")
        .module("example-sensors");
    insta::assert_snapshot!(config.file(exported).dump().unwrap());
}

#[test]
fn a_hand_written_leafref_holds_on_to_a_generated_entry() -> Result<(), Error> {
    let datastore = Datastore::<Root>::new()?;
    datastore.edit(|root| {
        root.generated.sensors.sensor.get_or_insert("inlet");
        root.fans.fan.get_or_insert("rear").control = Some(Control::Thermostat {
            sensor: Some("inlet".into()),
            target: None,
        });
        Ok(())
    })?;
    let refused = datastore.edit(|root| {
        root.generated.sensors.sensor.remove("inlet");
        Ok(())
    });
    assert_eq!(refused.unwrap_err().app_tag(), Some("instance-required"));
    Ok(())
}

#[test]
fn an_edit_moves_only_the_txids_above_it() -> Result<(), Error> {
    let datastore = Datastore::<Root>::new()?;
    let set_speed = |percent| {
        datastore.edit(|root| {
            root.generated.sensors.sensor.get_or_insert("inlet");
            root.fans.fan.get_or_insert("rear").control = Some(Control::Speed(Percent(percent)));
            Ok(())
        })
    };
    let (first, second) = (set_speed(40)?, set_speed(60)?);
    assert_eq!(set_speed(101).unwrap_err().tag(), ErrorTag::InvalidValue);
    let root = datastore.snapshot();
    assert_eq!(root.generated.sensors.txid(), Some(first));
    assert_eq!(root.fans.fan.txid("rear"), Some(second));
    Ok(())
}
