//! The estimators on synthetic work, whose free energy and autocorrelation are known.

use super::series::{dot, mean, student};
use super::*;
use crate::Error;
use crate::rng::{Address, Random};

fn random(seed: u8) -> Random {
    Random::new(&Address { key: [seed; 32], update: 0 }, 0)
}

/// Interleaved chains of unit normal numbers, whose neighbours have the correlation `memory`.
fn chains(random: &mut Random, samples: usize, chains: usize, memory: f64) -> Vec<f64> {
    let mut series: Vec<f64> = (0..samples).map(|_| random.normal()).collect();
    for index in chains..samples {
        series[index] = memory * series[index - chains] + (1.0 - memory * memory).sqrt() * series[index];
    }
    series
}

/// Gaussian work that satisfies Jarzynski's equality for `free_energy`.
fn gaussian(random: &mut Random, samples: usize, free_energy: f64, sigma: f64) -> Vec<f64> {
    (0..samples).map(|_| free_energy + 0.5 * sigma * sigma + sigma * random.normal()).collect()
}

fn average(series: &[f64], source: Source) -> Estimate {
    Work::new(vec![0.0; series.len()], source, None).unwrap().weighted_mean(series).unwrap()
}

fn probed(probe: &[f64], chains: usize) -> Source {
    Source { key: Key::fresh(), layout: Layout::probed(probe, chains) }
}

fn width(repeats: usize, mut estimate_of_zero: impl FnMut() -> Estimate) -> f64 {
    let pulls = (0..repeats).map(|_| estimate_of_zero()).map(|estimate| estimate.value() / estimate.error());
    (pulls.map(|pull| pull * pull).sum::<f64>() / repeats as f64).sqrt()
}

fn warns(analysis: &WorkAnalysis, words: &str) -> bool {
    analysis.warnings.iter().any(|warning| warning.contains(words))
}

#[test]
fn a_difference_of_two_short_runs_has_honest_errors() {
    let mut random = random(40);
    for (samples, sigma) in [8, 12, 32].into_iter().flat_map(|samples| [0.5, 0.9, 1.3].map(|sigma| (samples, sigma))) {
        for factor in [1.0, 1.0 / 3.0, 0.1] {
            let pull = |_| {
                let source = || Source { key: Key::fresh(), layout: Layout::INDEPENDENT };
                let [a, b] = [(); 2].map(|()| Work::new(gaussian(&mut random, samples, 0.0, sigma), source(), None));
                let (a, b) = (a.unwrap(), b.unwrap());
                let [first, second] = Work::averages_in_sum([(&a, 1.0), (&b, factor)]);
                let difference = first - second * factor;
                (a.warnings().is_empty() && b.warnings().is_empty()).then(|| difference.value() / difference.error())
            };
            let pulls: Vec<f64> = (0..20_000).filter_map(pull).collect();
            let width = (dot(&pulls, &pulls) / pulls.len() as f64).sqrt();
            let beyond = pulls.iter().filter(|pull| pull.abs() > 3.0).count() as f64 / pulls.len() as f64;
            println!("{samples} samples, spread {sigma}, factor {factor:.2}: {width:.3}, {:.1}%", 100.0 * beyond);
            assert!((0.85..=1.2).contains(&width) && beyond <= 0.025, "{samples}, {sigma}, {factor}");
        }
    }
}

#[test]
fn errors_are_honest_for_every_shape_of_chains() {
    let mut random = random(1);
    for (samples, count, memory) in [
        (16, 4, 0.0),
        (18, 4, 0.0),
        (64, 4, 0.5),
        (200, 1, 0.0),
        (200, 1, 0.3),
        (200, 1, 0.7),
        (400, 4, 0.9),
        (2000, 1, 0.8),
        (4000, 1, 0.98),
        (1024, 512, 0.9),
        (5000, 512, 0.99),
    ] {
        let width = width(600, || {
            let series = chains(&mut random, samples, count, memory);
            average(&series, probed(&series, count))
        });
        assert!((0.85..1.2).contains(&width), "{samples} samples, {count} chains, memory {memory}: {width}");
    }
}

#[test]
fn a_slow_mode_under_noise_is_not_missed() {
    let mut random = random(2);
    let width = width(400, || {
        let slow = chains(&mut random, 4000, 1, 0.97);
        let series: Vec<f64> = slow.iter().map(|slow| 0.15 * slow + random.normal()).collect();
        average(&series, probed(&slow, 1))
    });
    assert!((0.85..1.2).contains(&width), "{width}");
}

#[test]
fn independent_samples_get_the_textbook_error_with_students_factor() {
    let series = [1.0, 4.0, 2.0, 8.0, 5.0];
    for count in [1, 2, 5, 512] {
        assert!((average(&series, probed(&series, count)).error() - (1.5f64 * 4.0 / 2.0).sqrt()).abs() < 1e-12);
    }
    assert_eq!(average(&[3.0], probed(&[3.0], 4)).error(), f64::INFINITY);
}

#[test]
fn covariances_give_the_errors_of_combinations() {
    let mut random = random(3);
    let slow = chains(&mut random, 1000, 4, 0.8);
    let source = probed(&slow, 4);
    let other: Vec<f64> = slow.iter().map(|slow| 2.0 * slow + random.normal()).collect();
    let offset = Estimate::independent(1.0, 0.05);
    let (a, b) = (average(&slow, source) + &offset, offset * 3.0 - average(&other, source));
    let matrix = covariance(&[a.clone(), b.clone()]);
    assert!((matrix[0][0].sqrt() / a.error() - 1.0).abs() < 1e-12);
    assert_eq!(matrix[0][1], matrix[1][0]);
    let expected = (4.0 * matrix[0][0] + matrix[1][1] + 4.0 * matrix[0][1]).sqrt();
    assert!(((2.0 * a + b).error() / expected - 1.0).abs() < 1e-9);
}

#[test]
fn two_way_errors_are_honest_for_unequal_counts_and_huge_work() {
    let mut random = random(4);
    let width = width(500, || {
        let (forward, reverse) = (gaussian(&mut random, 300, 1e6, 2.0), gaussian(&mut random, 40, -1e6, 2.0));
        analyze_work(&forward, Some(&reverse)).unwrap().bar.unwrap() - 1e6
    });
    assert!((0.85..1.2).contains(&width), "{width}");
}

#[test]
fn cumulant_errors_are_honest_where_the_exponential_average_fails() {
    let mut random = random(5);
    let width = width(500, || analyze_work(&gaussian(&mut random, 200, 0.0, 5.0), None).unwrap().cumulant);
    assert!((0.85..1.2).contains(&width), "{width}");
}

#[test]
fn values_that_are_not_finite_and_single_values_are_refused() {
    for bad in [&[1.0, f64::NAN, 2.0][..], &[1.0, f64::INFINITY], &[f64::NEG_INFINITY, 1.0], &[1e300, 0.0], &[1.0], &[]]
    {
        assert!(matches!(analyze_work(bad, None), Err(Error::Invalid(_))));
        assert!(matches!(analyze_work(&[1.0, 2.0], Some(bad)), Err(Error::Invalid(_))));
    }
}

#[test]
fn constant_reversible_work_is_exact() {
    let analysis = analyze_work(&[2.0; 10], Some(&[-2.0; 7])).unwrap();
    for estimate in [&analysis.forward, analysis.reverse.as_ref().unwrap(), analysis.bar.as_ref().unwrap()] {
        assert!((estimate.value() - 2.0).abs() < 1e-12 && estimate.error() < 1e-12, "{estimate:?}");
    }
    assert_eq!(analysis.warnings, [""; 0]);
}

#[test]
fn wide_work_warns_and_has_an_error_that_spans_the_gap() {
    let mut random = random(6);
    let one_way = analyze_work(&gaussian(&mut random, 1000, 0.0, 10.0), None).unwrap();
    assert!(warns(&one_way, "times as many steps"), "{one_way:?}");
    for sigma in [15.0, 100.0, 1e4, 1e40] {
        let (forward, reverse) = (gaussian(&mut random, 1000, 0.0, sigma), gaussian(&mut random, 100, 0.0, sigma));
        let analysis = analyze_work(&forward, Some(&reverse)).unwrap();
        assert!(warns(&analysis, "overlap"), "{analysis:?}");
        let bar = analysis.bar.unwrap();
        assert!(bar.error().is_finite() && bar.error() > bar.value().abs().max(sigma), "{bar:?}");
    }
}

#[test]
fn a_negated_or_unrelated_reverse_warns() {
    let mut random = random(7);
    let forward = gaussian(&mut random, 200, -30.0, 1.0);
    let negated: Vec<f64> = gaussian(&mut random, 200, 30.0, 1.0).iter().map(|work| -work).collect();
    assert!(warns(&analyze_work(&forward, Some(&negated)).unwrap(), "negated"));
    assert!(warns(&analyze_work(&forward, Some(&gaussian(&mut random, 200, 31.0, 1.0))).unwrap(), "disagree"));
}

/// Work in a unit other than kT, say, overlaps well but is far too wide for its mean.
#[test]
fn work_that_breaks_crookss_relation_warns_of_bar_and_widens_its_error() {
    let mut random = random(10);
    let width = width(200, || {
        let [forward, reverse] =
            [10.0, 30.0].map(|sigma| (0..500).map(|_| sigma * random.normal()).collect::<Vec<_>>());
        let analysis = analyze_work(&forward, Some(&reverse)).unwrap();
        assert!(warns(&analysis, "BAR is unreliable"), "{analysis:?}");
        analysis.bar.unwrap()
    });
    assert!((0.8..1.25).contains(&width), "{width}");
}

/// Weights u^−k of uniform u have a Pareto tail of shape k.
#[test]
fn a_heavy_tail_warns_where_the_spread_does_not() {
    let quantiles = |shape: f64| (0..20_000).map(move |rank| shape * libm::log((f64::from(rank) + 0.5) / 20_000.0));
    for (shape, is_heavy) in [(0.2, false), (0.4, false), (0.6, true), (0.85, true)] {
        let source = Source { key: Key::fresh(), layout: Layout::INDEPENDENT };
        let work = Work::new(quantiles(shape).collect(), source, None).unwrap();
        assert!((work.tail().unwrap().shape - shape).abs() < 0.02, "{:?}", work.tail());
        let topics: Vec<String> = work.warnings().into_iter().map(|warning| warning.topic).collect();
        assert_eq!(topics, ["tail"][..usize::from(is_heavy)]);
    }
}

/// The fitted shape of log-normal weights exceeds 1/2 too, though they have every moment.
#[test]
fn wide_gaussian_work_has_no_heavy_tail() {
    let mut random = random(12);
    let alarms =
        (0..300).filter(|_| warns(&analyze_work(&gaussian(&mut random, 512, 0.0, 1.3), None).unwrap(), "tail"));
    assert!(alarms.count() <= 6);
}

/// The engine's own table of this takes too long to run every time.
#[test]
fn errors_cover_with_few_samples() {
    let mut random = random(13);
    for (samples, sigma) in [8, 12, 32].into_iter().flat_map(|samples| [0.5, 0.9, 1.3].map(|sigma| (samples, sigma))) {
        let analyses = (0..4000).map(|_| analyze_work(&gaussian(&mut random, samples, 0.0, sigma), None).unwrap());
        let quiet = analyses.filter(|analysis| analysis.warnings.is_empty());
        let pulls: Vec<f64> = quiet.map(|found| found.forward.value() / found.forward.error()).collect();
        let width = (dot(&pulls, &pulls) / pulls.len() as f64).sqrt();
        let far = pulls.iter().filter(|pull| pull.abs() > 3.0).count() as f64 / pulls.len() as f64;
        println!("{samples} samples, spread {sigma}: {} quiet, {width:.2}, {far:.3}", pulls.len());
        assert!(3 * pulls.len() >= 2 * 4000 && (0.85..1.2).contains(&width) && far <= 0.025);
    }
}

#[test]
fn errors_from_many_samples_are_of_first_order() {
    let mut random = random(11);
    // The sum of eight squares is far from Gaussian.
    let skewed = (0..5000).map(|_| (0..8).map(|_| 0.5 * random.normal().powi(2)).sum()).collect();
    for values in [skewed, gaussian(&mut random, 1000, 0.0, 1.0)] {
        let work = Work::new(values, Source { key: Key::fresh(), layout: Layout::INDEPENDENT }, None).unwrap();
        assert!(work.exponential_average().error() < 1.02 * work.first_order_average().error());
    }
}

#[test]
fn a_correlated_column_gets_its_larger_error_and_a_sorted_one_does_not() {
    let mut work: Vec<f64> = chains(&mut random(8), 20_000, 1, 15.0 / 17.0).iter().map(|x| 0.2 * x).collect();
    let correlated = analyze_work(&work, None).unwrap();
    work.sort_by(f64::total_cmp);
    let sorted = analyze_work(&work, None).unwrap();
    assert!(warns(&correlated, "are correlated") && warns(&sorted, "sorted"));
    let ratio = correlated.forward.error() / sorted.forward.error();
    assert!((3.4..4.6).contains(&ratio), "16 values are worth one, yet the error grew by {ratio}");
}

#[test]
fn sound_data_seldom_warn() {
    let mut random = random(9);
    for (samples, count) in [(16, 4), (16, 1), (100, 4), (512, 512)] {
        let alarms = (0..1000).filter(|_| {
            let (forward, reverse) =
                (gaussian(&mut random, samples, 0.0, 0.7), gaussian(&mut random, samples, 0.0, 0.7));
            let (earlier, at_starts) = (gaussian(&mut random, count, 0.0, 0.7), forward.clone());
            let history = StartHistory { at_starts, earlier, thermalize: 200, spacing: 10, hot: false, given: false };
            let starts = StartReport::new(&history, count);
            !starts.warnings.is_empty() || !analyze_work(&forward, Some(&reverse)).unwrap().warnings.is_empty()
        });
        let alarms = alarms.count();
        assert!(alarms <= 10, "{alarms} false alarms with {samples} samples on {count} chains");
    }
}

#[test]
fn resampling_copies_each_trajectory_in_proportion_to_its_weight() {
    let weights = [0.1, 2.5, 1e-300, 1.0, 1.4];
    let work = Work::new(weights.iter().map(|&w| -libm::log(w)).collect(), probed(&weights, 5), None).unwrap();
    let draws: Vec<Vec<usize>> = (0..1000).map(|index| work.resample((f64::from(index) + 0.5) / 1000.0).0).collect();
    for (index, weight) in weights.iter().enumerate() {
        let copies: Vec<f64> = draws.iter().map(|draw| draw.iter().filter(|&&a| a == index).count() as f64).collect();
        assert!((mean(&copies) - weight).abs() < 1e-9);
    }
}

/// The expected values are pymbar 4.0.3's, for work from the tests of pmx.
#[test]
#[ignore = "needs JARZYNSKI_SAMPLES"]
fn shared_samples_match_pymbar() {
    let folder = std::path::Path::new(&std::env::var_os("JARZYNSKI_SAMPLES").unwrap()).join("work");
    let rows = |name: &str| -> Vec<(String, Vec<f64>)> {
        let text = std::fs::read_to_string(folder.join(name)).unwrap();
        let numbers = |cells: &str| cells.split(',').map(|cell| cell.parse().unwrap()).collect();
        let split = text.lines().skip(1).map(|line| line.split_once(',').unwrap());
        split.map(|(name, cells)| (name.to_owned(), numbers(cells))).collect()
    };
    let sets = rows("expected.csv");
    assert_eq!(sets.len(), 7);
    for (set, expected) in sets {
        let work = |way: &str| -> Vec<f64> { rows(&format!("{set}_{way}.csv")).iter().map(|row| row.1[0]).collect() };
        let analysis = analyze_work(&work("forward"), Some(&work("reverse"))).unwrap();
        let (forward, reverse, bar) = (analysis.forward, analysis.reverse.unwrap(), analysis.bar.unwrap());
        for (value, expected) in [(&forward, expected[0]), (&reverse, expected[2]), (&bar, expected[3])] {
            assert!((value.value() - expected).abs() < 1e-6, "{set}: {value:?} against {expected}");
        }
        // pymbar's errors are of first order and lack Student's factor. It divides by n where we have n − 1.
        let source = Source { key: Key::fresh(), layout: Layout::INDEPENDENT };
        let first_order = Work::new(work("forward"), source, None).unwrap().first_order_average();
        let student = student(work("forward").len() as f64 - 1.0).sqrt();
        for (value, expected) in [(&first_order, expected[1]), (&bar, expected[4])] {
            assert!((value.error() / student / expected - 1.0).abs() < 0.03, "{set}: {value:?} against ± {expected}");
        }
        assert!((analysis.overlap.unwrap() - expected[5]).abs() < 1e-4, "{set}");
    }
}
