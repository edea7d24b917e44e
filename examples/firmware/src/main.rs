//! A switch whose handlers drive a chip: try `--help`.

mod chip;
mod model {
    txid_runtime::include_model!();
}

use chip::Chip;
use model::ports::Port;
use model::ports::port::{ClearCounters, Counters, Mode};
use model::vlans::Vlan;
use model::{Locate, locate};
use txid_runtime::handler::{Change, Context, Handler};
use txid_runtime::{Device, Error, ErrorTag};

impl Handler<Port> for Chip {
    fn prepare(&mut self, change: Change<'_, Port>, _: &Context<'_>) -> Result<(), Error> {
        match change {
            Change::Created { new, .. } if !self.has_port(&new.name) => {
                Err(Error::new(ErrorTag::InvalidValue, "there is no such port"))
            }
            _ => Ok(()),
        }
    }

    fn apply(&mut self, change: Change<'_, Port>, _: &Context<'_>) {
        match change {
            Change::Created { new, .. } | Change::Modified { new, .. } => {
                let vlans = match &new.mode {
                    Some(Mode::AccessVlan(id)) => vec![*id],
                    Some(Mode::TrunkVlan(ids)) => ids.iter().collect(),
                    None => Vec::new(),
                };
                let (enabled, mtu) = (new.enabled_or_default(), new.mtu_or_default());
                self.set_port(&new.name, enabled, mtu, &vlans);
            }
            Change::Deleted { old, .. } => self.reset_port(&old.name),
            _ => {}
        }
    }
}

fn main() -> std::process::ExitCode {
    let chip = Chip::default();
    let [vlans, counted, cleared, panel] = std::array::from_fn(|_| chip.clone());
    Device::<model::Root>::new()
        .subscribe::<Port>(chip)
        .on_change::<Vlan>(move |change, _| match change {
            Change::Created { new, .. } => vlans.set_vlan(new.id, true),
            Change::Deleted { old, .. } => vlans.set_vlan(old.id, false),
            _ => {}
        })
        .provide::<Counters>(move |counters, context| {
            counters.in_frames = counted.frames(&context.key::<Port>()?);
            counters.out_frames = counters.in_frames;
            Ok(())
        })
        .operation::<ClearCounters>(move |(), call| {
            cleared.clear_counters(&call.key::<Port>()?);
            Ok(())
        })
        .operation::<Locate>(move |input, _| {
            let seconds = input.seconds_or_default();
            panel.blink(seconds);
            let until = Some(format!("{seconds} s from now"));
            Ok(locate::Output { until })
        })
        .run_from_args()
}
