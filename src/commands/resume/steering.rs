//! What a resumed run takes over of the way in which it was steered.

use intersite_templates::Options;

use crate::checkpoints::{STEERING, Setup, Stored, Survey};
use crate::commands::piloting::{Inherited, Piloting};
use crate::failure::Failure;
use crate::piloting::Agenda;
use crate::simulation::Log;

pub fn inherit(
    stored: &Stored,
    setup: &Setup,
    survey: &Survey,
    changes: &Options,
    piloting: &Piloting,
) -> Result<Inherited, Failure> {
    piloting.replicates(Some(setup.replicates))?;
    let saved = stored.head.part(STEERING).ok();
    if setup.replicates > 1 || saved.is_none() && !piloting.may_intervene() {
        return Ok(Inherited::default());
    }
    let log = saved.map(|it| it.part("log").and_then(Log::from_parcel)).transpose();
    let mut log = log.map_err(|how| stored.damaged(how))?;
    let agenda = saved.and_then(|it| it.part("agenda").ok()).map(Agenda::from_parcel).transpose();
    let (agenda, time) = (agenda.map_err(|how| stored.damaged(how))?, survey.times().next());
    if time.is_some() {
        log = Some(Log::resumed(log, &stored.path, &stored.one(None, &[])?.0, changes)?);
    } else if survey.has_lost_ends && log.as_ref().is_some_and(|it| !it.interventions.is_empty()) {
        return Err(Failure::Usage(
            "the run was steered, and had ended at the checkpoint; to take it further, give \
             `intersite steer` its steering.log"
                .into(),
        ));
    }
    Ok(Inherited { time, log, agenda })
}
