//! `jarzynski run`: rehearse a script, run it in its folder, and say how it ended.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::{Args, ValueHint};

use super::advice::{self, Workers};
use super::failure::{Failure, Status};
use super::pause::Inbox;
use super::ranks::Ranks;
use super::signals::Signals;
use super::target::{Part, Target};
use super::watchdog::Watchdog;
use super::{console, duration, launcher, progress, slurm, units};
use crate::script::{Coverage, Script, ScriptError};
use crate::{Error, Options, Plan, Simulation, store};

/// The rehearsal takes at most this, and a fifth of the wall time.
const REHEARSAL_TIME: Duration = Duration::from_secs(2);

#[derive(Args)]
#[command(after_help = "\
Examples:
  jarzynski run pressure.rhai
  jarzynski run pressure.rhai --set steps=4000 --set samples=64 --dir long
  jarzynski run pressure.rhai --walltime 1h30m      exits 75 if unfinished; the same command carries on
  mpirun -n 8 jarzynski run pressure.rhai           if built with --features mpi
  jarzynski run pressure.rhai --part 3/8            one task of a job array; see `jarzynski merge`

SIGINT (Ctrl-C), SIGTERM, SIGUSR1, SIGHUP and `jarzynski pause DIR` pause the run.
Tables and plots go to DIR/results.")]
pub(super) struct Run {
    #[command(flatten)]
    target: Target,

    /// Pause in time to have exited after T: 90s, 1h30m, 10:00, 2-12:00:00 [default: what a Slurm job has left]
    #[arg(long, value_name = "T", value_parser = duration::parse_limit)]
    walltime: Option<Duration>,

    /// How often to store unfinished trajectories
    #[arg(long, value_name = "T", value_parser = duration::parse, default_value = "5m")]
    checkpoint_every: Duration,

    /// Pause as soon as FILE exists; for batch scripts, since signals may not get past an MPI launcher
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pause_file: Option<PathBuf>,

    /// Do not lock the folder, on a file system that cannot; nothing then keeps a second job out
    #[arg(long)]
    no_lock: bool,

    /// Work alone even if mpirun or srun has started several tasks
    #[arg(long)]
    no_mpi: bool,
}

/// What all ranks have settled before the script is read.
struct Setting<'a> {
    ranks: &'a Ranks,
    signals: &'a Signals,
    threads: usize,
    walltime: Option<Duration>,
}

/// What is ready when the folder is opened.
struct Prepared {
    script: Script,
    options: Options,
    greeting: String,
}

impl Run {
    pub(super) fn execute(&self, started: Instant, signals: &Signals) -> Status {
        console::set_mute(!launcher::is_first());
        let watchdog = Watchdog::new(started);
        // Armed before MPI starts, which can itself hang.
        let deadline = self.walltime.map(|walltime| watchdog.arm(walltime)).transpose();
        let inbox = Inbox::of(&self.target.folder());
        let ranks = match if self.no_mpi { Ok(Ranks::alone()) } else { Ranks::join() } {
            Ok(ranks) => ranks,
            Err(error) => return launcher::refuse(|| Failure::from(error).show()),
        };
        let attempt = || {
            let job_time = self.job_time(&ranks, started)?;
            let deadline = job_time.map_or(deadline, |walltime| watchdog.arm(walltime).map(Some));
            let threads = self.target.threads(&ranks.cpus()?);
            let setting = Setting { ranks: &ranks, signals, threads, walltime: self.walltime.or(job_time) };
            let prepared = deadline.map_err(Failure::from).and_then(|deadline| self.prepare(&setting, deadline));
            // A rank that fails here must tell the others, who would otherwise wait for it to open the simulation.
            let Prepared { script, options, greeting } = ranks.agree(prepared)?;
            self.require_same_input(&ranks, &options)?;
            let simulation = Simulation::open(options)?;
            watchdog.watch(&simulation);
            inbox.watch(ranks.size(), &signals.pause).unwrap_or_else(|error| simulation.runner().halt().stop(error));
            console::note(&greeting);
            let result = evaluate(script, &simulation, self.target.part);
            if ranks.is_first() {
                inbox.clear();
            }
            result
        };
        let result = attempt().map_err(|failure: Failure| {
            let is_futile = failure.status == Status::Paused && !watchdog.has_progressed();
            // A batch script requeues a paused job, and the next would be stopped at the same point.
            if is_futile && signals.came_from_scheduler() && slurm::job().is_some() {
                return Error::NoProgress.into();
            }
            failure
        });
        let status = watchdog.conclude(ranks.agree(result));
        ranks.leave(status)
    }

    /// The wall time that a Slurm job allows, counted from the start of this process, unless one is given.
    fn job_time(&self, ranks: &Ranks, started: Instant) -> Result<Option<Duration>, Failure> {
        let left = (self.walltime.is_none() && ranks.is_first()).then(slurm::time_left).flatten();
        let left = ranks.gather(left)?[0].filter(|_| self.walltime.is_none());
        Ok(left.map(|left| left + started.elapsed()))
    }

    /// Does all that can fail on one rank alone, and touches nothing in the folder.
    fn prepare(&self, setting: &Setting, deadline: Option<Instant>) -> Result<Prepared, Failure> {
        if let Some(file) = &self.pause_file {
            setting.signals.watch_file(file.clone(), setting.ranks.size())?;
        }
        let rehearsal_time = setting.walltime.map_or(REHEARSAL_TIME, |walltime| REHEARSAL_TIME.min(walltime / 5));
        let script = self.target.load()?.check_time(rehearsal_time).write_files(setting.ranks.is_first());
        let mut options = self.target.options(setting.threads).pause(&setting.signals.pause);
        let rehearsal = Simulation::open(options.clone().rehearse())?;
        let outcome = script.check(&rehearsal)?;
        let mut plan = rehearsal.plan();
        plan.is_partial |= outcome.coverage != Coverage::Whole;
        plan.notes.extend(outcome.doubt);
        let greeting = self.greeting(setting, &plan)?;

        options = options.folder(self.target.folder()).checkpoint_every(self.checkpoint_every);
        options = options.on_event(progress::listener(plan.is_partial)).expect(plan);
        if let Some(Part { index, count }) = self.target.part {
            options = options.part(index, count);
        }
        for source in &outcome.sources {
            options = options.record_source(&source.name, &source.text);
        }
        let mut parameters = outcome.parameters;
        // The rehearsal may have taken a path that misses a parameter.
        for (name, value) in self.target.settings.iter().rev() {
            if parameters.iter().all(|(known, _)| known != name) {
                parameters.push((name.clone(), value.clone()));
            }
        }
        options = parameters.iter().fold(options, |options, (name, value)| options.record_parameter(name, value));
        options.start_threads()?;
        options.skips_lock = self.no_lock;
        options.deadline = deadline;
        options.cluster = setting.ranks.cluster.clone();
        Ok(Prepared { script, options, greeting })
    }

    /// Ranks read the script for themselves, and may see different copies of it.
    fn require_same_input(&self, ranks: &Ranks, options: &Options) -> Result<(), Error> {
        let texts: Vec<&String> = options.sources.iter().map(|(_, text)| text).collect();
        let input = (env!("CARGO_PKG_VERSION"), texts, &self.target.settings, self.target.seed, self.target.part);
        let hashes = ranks.gather(*blake3::hash(&store::encode(&input)).as_bytes())?;
        let Some(rank) = hashes.iter().position(|hash| *hash != hashes[0]) else { return Ok(()) };
        Err(Error::Invalid(format!("rank {rank} has another script, --set, --seed, --part or version than rank 0")))
    }

    /// What is run where and on what, and how it could go faster.
    fn greeting(&self, setting: &Setting, plan: &Plan) -> Result<String, Error> {
        let (script, folder, level) = (self.target.script.display(), self.target.folder(), self.target.simd().level()?);
        let part = self.target.part.map_or(String::new(), |Part { index, count }| format!("part {index}/{count} of "));
        let limit = setting.walltime.map(|limit| format!(", for at most {}", units::time(limit.as_secs_f64())));
        let workers = self.target.workers(setting.ranks.size(), setting.threads);
        let (here, limit) = (Workers { parts: 1, ..workers }, limit.unwrap_or_default());
        let first = format!("Running {part}{script} in {} with {level} on {here}{limit}", folder.display());
        Ok(Vec::from_iter([first].into_iter().chain(advice::notes(plan, workers))).join("\n"))
    }
}

/// Runs the script and closes the folder, whatever happens.
fn evaluate(script: Script, simulation: &Simulation, part: Option<Part>) -> Result<(), Failure> {
    let printer = simulation.clone();
    let script =
        script.on_print(move |line| console::print(line).unwrap_or_else(|error| printer.runner().halt().stop(error)));
    let result = script.run(simulation);
    match &result {
        Ok(_) => {}
        Err(ScriptError::Engine(error)) => simulation.runner().halt().stop(error.clone()),
        Err(ScriptError::Mistake(mistake)) => simulation.runner().halt().stop(Error::Invalid(mistake.to_string())),
    }
    match (simulation.finish(), result) {
        // The script's own account of a mistake has the source line.
        (Err(Error::Invalid(_) | Error::Undefined(_)), Err(mistake @ ScriptError::Mistake(_))) => {
            return Err(mistake.into());
        }
        (Err(Error::NeedsMerge), _) => console::say(
            "This part has stopped where the script needs the results of all parts. When all have, `jarzynski merge` \
             them, and go on from the merged folder.",
        ),
        (Ok(()), _) if part.is_some() => console::note(
            "This part is done. When all are, `jarzynski merge` them, and run the script in the merged folder.",
        ),
        (closed, _) => closed?,
    }
    Ok(())
}
