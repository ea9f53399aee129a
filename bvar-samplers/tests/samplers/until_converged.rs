//! Runs that lengthen themselves, under judges whose answers are scripted.

use crate::driver::{Fuse, model};
use crate::everything;
use bvar_core::draws::Convergence::{self, Converged, Drifting, Slow};
use bvar_core::{Posterior, Progress};
use bvar_samplers::{Length, Sampler, Sweep, UntilConverged};
use std::sync::Mutex;

/// The last answer repeats.
fn scripted(sampler: Sampler, answers: &[Convergence]) -> UntilConverged {
    let last = answers[answers.len() - 1];
    let answers = Mutex::new(Vec::from(answers).into_iter());
    UntilConverged::new(sampler, move |_| {
        Ok(answers.lock().unwrap().next().unwrap_or(last))
    })
}

fn all_draws(posterior: &Posterior) -> Vec<Vec<f64>> {
    (0..posterior.draws())
        .map(|draw| everything(posterior, draw))
        .collect()
}

fn plain_run(length: Length, series: usize) -> Posterior {
    let sampler = Sampler::new()
        .chains(2)
        .burn(length.burn)
        .thin(length.thin)
        .draws(length.draws);
    sampler.run(&model(series), &Sweep::fast()).unwrap()
}

#[test]
fn the_draws_are_those_of_a_plain_run_of_the_length_that_was_reached() {
    for (answers, limit, expected) in [
        (&[Converged][..], 1_000, [10, 1, 40]),
        (&[Slow, Converged], 1_000, [10, 2, 30]),
        (&[Slow, Slow, Slow, Slow, Converged], 1_000, [10, 4, 40]),
        (&[Drifting, Converged], 1_000, [30, 2, 30]),
        (&[Slow, Slow, Drifting, Slow, Converged], 1_000, [50, 4, 40]),
        (&[Slow], 300, [10, 8, 36]),
        // Too few sweeps are left to replace a longer burn-in, or to make up for thinning.
        (&[Drifting], 75, [10, 2, 32]),
        (&[Slow], 55, [10, 1, 40]),
        (&[Slow], 25, [10, 1, 15]),
    ] {
        let progress = Progress::new();
        let sampler = Sampler::new()
            .chains(2)
            .burn(10)
            .draws(40)
            .progress(progress.clone());
        let (posterior, length) = scripted(sampler, answers)
            .max_sweeps(limit)
            .run(&model(2), &Sweep::fast())
            .unwrap();
        assert_eq!(
            [length.burn, length.thin, length.draws],
            expected,
            "{answers:?}"
        );
        assert_eq!(
            [progress.done(), progress.planned()],
            [2 * length.sweeps() as u64; 2]
        );
        assert!(
            all_draws(&posterior) == all_draws(&plain_run(length, 2)),
            "{answers:?}"
        );
    }
}

#[test]
fn a_run_may_stop_before_it_has_the_most_draws() {
    for (failures, thin, draws) in [(0, 1, 15), (1, 1, 20), (3, 1, 36), (4, 1, 40), (5, 2, 30)] {
        let answers = [vec![Slow; failures], vec![Converged]].concat();
        let (posterior, length) = scripted(Sampler::new().chains(2).burn(10).draws(40), &answers)
            .fewest_draws(29)
            .run(&model(2), &Sweep::fast())
            .unwrap();
        assert_eq!([length.burn, length.thin, length.draws], [10, thin, draws]);
        assert!(all_draws(&posterior) == all_draws(&plain_run(length, 2)));
    }
}

#[test]
fn a_large_model_keeps_up_to_thirteen_hundred_draws_which_wait_on_disk() {
    let sampler = scripted(
        Sampler::new().chains(2).burn(0).draws(5_000),
        &[Slow, Slow, Converged],
    );
    let Err(error) = sampler
        .clone()
        .scratch("no such directory")
        .run(&model(70), &Sweep::fast())
    else {
        panic!("the draws stayed in memory")
    };
    assert!(error.to_string().contains("no such directory"), "{error}");

    let (posterior, length) = sampler.run(&model(70), &Sweep::fast()).unwrap();
    assert_eq!((posterior.draws(), length.thin), (1_296, 2));
    assert!(all_draws(&posterior) == all_draws(&plain_run(length, 70)));
}

#[test]
fn cancelling_keeps_the_finished_draws() {
    let progress = Progress::new();
    let sampler = scripted(
        Sampler::new().burn(10).draws(40).progress(progress.clone()),
        &[Slow],
    );
    let (posterior, length) = sampler
        .run(&model(2), &Sweep::fast().then(Fuse(0, Some(progress))))
        .unwrap();
    assert_eq!(
        [length.burn, length.thin, length.draws, posterior.draws()],
        [10, 4, 22, 22]
    );
}

#[test]
fn a_limit_within_the_burn_in_is_refused() {
    let outcome = scripted(Sampler::new().burn(100), &[Slow])
        .max_sweeps(100)
        .run(&model(2), &Sweep::fast());
    assert!(outcome.is_err_and(|error| error.to_string().contains("`max_sweeps`")));
}
