//! What `compute` says of its job as it runs, and as it stops.

use super::progress::Progress;
use crate::{Event, Formula, Job, Stage};
use factorium_input::text::counted;
use factorium_report::units::grouped;
use factorium_system::size;
use std::sync::{Arc, Mutex, PoisonError};

pub struct Narration {
    pub progress: Progress,
    /// Whether the digits go to the same screen as the bar.
    shares_screen: bool,
    /// The name of a stored job, from its start until its end has been told.
    running: Mutex<Option<String>>,
}

impl Narration {
    pub fn new(formula: &Formula, shares_screen: bool) -> Arc<Self> {
        Arc::new(Self { progress: Progress::new(formula), shares_screen, running: Mutex::default() })
    }

    pub fn follow(self: &Arc<Self>, job: Job) -> Job {
        let (first, second) = (self.clone(), self.clone());
        job.on_progress(move |done| first.progress.advance(done)).on_event(move |event| second.tell(event))
    }

    fn set_running(&self, name: Option<&str>) -> Option<String> {
        std::mem::replace(
            &mut *self.running.lock().unwrap_or_else(PoisonError::into_inner),
            name.map(str::to_owned),
        )
    }

    /// The last message about a stored job that has not been delivered. It is said only once.
    pub fn say_kept(&self, stored_bytes: Option<u64>) {
        let Some(name) = self.set_running(None) else { return };
        let percent = (self.progress.done() * 100.0).floor();
        let stored = stored_bytes.map_or("its finished tasks".to_owned(), |bytes| size(bytes.into()));
        self.progress.clear();
        self.progress.note(format_args!(
            "job {name}: {percent}% done, with {stored} stored; the same command resumes it, as does `--job {name}`, and `factorium jobs --remove {name}` with the same --store or --cluster removes it"
        ));
    }

    fn tell(&self, event: Event) {
        let progress = &self.progress;
        match event {
            Event::Stage(Stage::Writing) if self.shares_screen => progress.clear(),
            Event::Stage(Stage::Writing) => progress.set_doing("writing"),
            Event::Stage(Stage::FallingBack(cause)) => progress.tell_of(cause),
            Event::Stage(_) => progress.set_doing("verifying"),
            Event::Tasks { done, of } => progress.set_doing(format_args!("{done} of {of} tasks")),
            Event::Started { name, is_resumed } => {
                self.set_running(Some(name));
                match is_resumed {
                    true => progress.note(format_args!("job {name}: resuming")),
                    false => progress.note(format_args!(
                        "job {name}: if it is stopped, repeat the command, or add `--job {name}` to go on"
                    )),
                }
            }
            Event::Retrying { task, cause } => {
                progress.note(format_args!("task {task} is handed out again: {cause}"))
            }
            Event::SetAside { worker, cause } => {
                progress.note(format_args!("worker {worker} is set aside, as it keeps failing: {cause}"))
            }
            Event::Message(text) => {
                progress.note(text);
                progress.reset_estimate();
            }
            Event::Finished { name, tasks, moved_bytes } => {
                self.set_running(None);
                progress.note(format_args!(
                    "job {name}: {} moved {} bytes",
                    counted(tasks, "task"),
                    grouped(moved_bytes)
                ));
            }
            Event::Kept { stored_bytes, .. } => self.say_kept(stored_bytes),
            _ => (),
        }
    }
}
