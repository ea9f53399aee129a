//! The public volatility of one series is the one inside `Robust`, whose joint test covers it.

use super::prior;
use crate::simulated;
use bvar_core::{Design, Likelihood, Model, Random, Scales};
use bvar_volatility::{Robust, SeriesVolatility};

#[test]
fn it_takes_the_steps_of_the_robust_likelihood() {
    let data = simulated(40, 1, 1);
    let design = Design::builder(1)
        .exclude(data.date(9)..=data.date(9))
        .build(&data)
        .unwrap();
    let settings = Robust::new()
        .floor(1e-3)
        .scales(Scales::Given(vec![("y1".into(), 2.0)]));
    let mut own = SeriesVolatility::new(&settings, 2.0, &design).unwrap();
    let shocks = data.column(0)[..design.rows()].to_vec();
    let model = Model::new(design, prior(), settings.clone()).unwrap();
    let mut state = model.start().clone();

    let [mut first, mut second] = [1, 1].map(Random::new);
    for _ in 0..20 {
        own.update(&shocks, &mut first).unwrap();
        settings
            .update_series(
                &mut state.errors,
                0,
                &shocks,
                &mut state.precision,
                &mut second,
            )
            .unwrap();
        assert_eq!(
            own.precisions().collect::<Vec<_>>(),
            state.precision.weights().column(0)
        );
    }
    assert!(own.update(&shocks[1..], &mut first).is_err());
}
