//! Runs the examples in the README and in `docs/`, each page in a directory of its own.
//!
//! A block marked `sh` is run. One marked with a file name, as in `toml model.toml`, is saved under
//! that name.

#![cfg(unix)]

use crate::{Desk, here, skip};

fn blocks(page: &str) -> Vec<(&str, &str)> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.split_once('\n'))
        .collect()
}

#[test]
#[ignore = "in the slow tier"]
fn every_example_runs_and_every_link_leads_somewhere() {
    let pages = std::fs::read_dir(here("../docs"))
        .unwrap()
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_some_and(|end| end == "md"));
    for path in pages.chain([here("../README.md")]) {
        let desk = Desk::new();
        let page = std::fs::read_to_string(&path).unwrap();
        for (kind, content) in blocks(&page) {
            if let Some((_, name)) = kind.split_once(' ') {
                desk.write(name, content);
            } else if kind == "sh" {
                let output = desk.shell(content);
                assert_eq!(
                    output.code,
                    Some(0),
                    "{}: {content}{}",
                    path.display(),
                    output.err
                );
            }
        }
        for link in page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|link| !link.starts_with("http"))
        {
            assert!(
                path.with_file_name(link).exists(),
                "{}: {link}",
                path.display()
            );
        }
    }
}

#[test]
fn the_recipe_for_arviz_gives_named_dimensions_and_our_diagnostics() {
    let desk = Desk::new();
    let python = std::env::var("BVAR_PYTHON").unwrap_or("python3".into());
    if desk
        .shell(&format!("'{python}' -c 'import arviz, pyarrow'"))
        .code
        != Some(0)
    {
        return skip("no Python with arviz and pyarrow; BVAR_PYTHON can name one");
    }
    desk.ok("fit --out run --draws 400");
    let page = std::fs::read_to_string(here("../docs/outputs.md")).unwrap();
    let check = "\nimport pandas\nours = pandas.read_csv('run/summary.csv', \
                 index_col=0).loc['B[gdp,rate.l2]']\none = \
                 data.posterior['B'].sel(equation='gdp', regressor='rate.l2').values\nassert \
                 one.shape == (2, 400) and abs(arviz.rhat(one) - ours.rhat) < 1e-9 and \
                 abs(arviz.ess(one) - ours.ess_bulk) < 1e-6\nassert \
                 data.posterior['log_variance'].sel(series='rate', date='1980Q4').mean() > 0\n";
    desk.write(
        "recipe.py",
        blocks(&page)
            .into_iter()
            .find(|(kind, _)| *kind == "python")
            .unwrap()
            .1
            .to_owned()
            + check,
    );
    let output = desk.shell(&format!("'{python}' recipe.py"));
    assert_eq!(output.code, Some(0), "{}", output.err);
}
