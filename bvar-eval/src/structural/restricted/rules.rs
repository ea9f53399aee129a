//! Restrictions one by one, with their series and dates looked up in a design.

use super::shock::{Contribution, Shock, Statement};
use crate::structural::block::Block;
use crate::structural::shocks::{BASELINE, OTHER};
use bvar_core::data::find_name;
use bvar_core::{Date, Design, Error, Result, limits};
use std::ops::{Range, RangeInclusive};

/// One response; the horizon is `None` for the long run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Response {
    pub series: usize,
    pub horizon: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Claim {
    Zero(Response),
    Sign(Response, f64),
    /// The ratio less the bound has the sign `side`.
    Ratio {
        of: Response,
        to: Response,
        bound: f64,
        side: f64,
    },
    SignOn {
        period: usize,
        sign: f64,
    },
    Part {
        period: usize,
        series: usize,
        contribution: Contribution,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub shock: usize,
    pub claim: Claim,
    pub place: String,
}

/// The restrictions on all shocks.
#[derive(Clone, Debug)]
pub(super) struct Rules {
    pub names: Vec<String>,
    pub all: Vec<Rule>,
    /// The shocks, those with the most zeros first.
    pub order: Vec<usize>,
    pub block: Block,
    /// For each shock, named or not, the Cholesky shocks that it is a mixture of.
    pub sides: Vec<Range<usize>>,
}

impl Claim {
    pub fn responses(self) -> Vec<Response> {
        match self {
            Self::Zero(response) | Self::Sign(response, _) => vec![response],
            Self::Ratio { of, to, .. } => vec![of, to],
            Self::SignOn { .. } | Self::Part { .. } => Vec::new(),
        }
    }

    /// Whether it can hold only if its shock moves a foreign series.
    fn moves(self, block: Block) -> bool {
        match self {
            Self::Zero(_) | Self::SignOn { .. } => false,
            Self::Part {
                series,
                contribution,
                ..
            } => contribution != Contribution::Least && block.contains(series),
            _ => (self.responses().iter()).any(|response| block.contains(response.series)),
        }
    }

    /// The period that it is about, if it is narrative.
    pub fn period(self) -> Option<usize> {
        match self {
            Self::SignOn { period, .. } | Self::Part { period, .. } => Some(period),
            _ => None,
        }
    }
}

impl Rules {
    pub fn new(shocks: &[Shock], block: Block, design: &Design) -> Result<Self> {
        let names: Vec<String> = shocks.iter().map(|shock| shock.name.clone()).collect();
        check_names(shocks, design.series())?;

        let mut all: Vec<Rule> = Vec::new();
        for (shock, described) in shocks.iter().enumerate() {
            for (place, statement) in &described.statements {
                for claim in claims(statement, design).map_err(|error| placed(error, place))? {
                    if !all
                        .iter()
                        .any(|rule| (rule.shock, rule.claim) == (shock, claim))
                    {
                        all.push(Rule {
                            shock,
                            claim,
                            place: place.clone(),
                        });
                    }
                }
            }
        }
        let sides = sides(&names, &all, block)?;
        all.retain(|rule| {
            let is_implied = |zero: Response| zero.series < sides[rule.shock].start;
            !matches!(rule.claim, Claim::Zero(zero) if is_implied(zero))
        });

        let mut rules = Self {
            order: (0..names.len()).collect(),
            block,
            sides,
            names,
            all,
        };
        let counts: Vec<usize> = (0..shocks.len())
            .map(|shock| rules.zeros(shock).count())
            .collect();
        rules
            .order
            .sort_by_key(|&shock| std::cmp::Reverse(counts[shock]));
        Ok(rules)
    }

    /// A shock's rules.
    pub fn of(&self, shock: usize) -> impl Iterator<Item = &Rule> {
        self.all.iter().filter(move |rule| rule.shock == shock)
    }

    pub fn zeros(&self, shock: usize) -> impl Iterator<Item = Response> {
        self.of(shock).filter_map(|rule| match rule.claim {
            Claim::Zero(response) => Some(response),
            _ => None,
        })
    }

    /// Whether any response must be zero, as stated or for block exogeneity.
    pub fn has_zeros(&self) -> bool {
        self.block.exists() || self.zeros(self.order[0]).next().is_some()
    }

    /// The most zeros that the shock at a place of [`Self::order`] can have. It must be orthogonal
    /// to those before it on its side, with a direction to spare.
    pub fn room_for_zeros(&self, place: usize) -> usize {
        let side = &self.sides[self.order[place]];
        let is_on_side = |shock: &&usize| self.sides[**shock] == *side;
        side.len() - 1 - self.order[..place].iter().filter(is_on_side).count()
    }

    pub fn responses(&self) -> impl Iterator<Item = Response> {
        self.all.iter().flat_map(|rule| rule.claim.responses())
    }

    pub fn describe(&self, rule: &Rule, design: &Design) -> String {
        let shock = &self.names[rule.shock];
        let name = |series: usize| &design.names()[series];
        let when = |response: Response| {
            response
                .horizon
                .map_or("in the long run".into(), |horizon| {
                    format!("at horizon {horizon}")
                })
        };
        let by_sign = |sign: f64, [positive, negative]: [&'static str; 2]| {
            if sign > 0.0 { positive } else { negative }
        };
        match rule.claim {
            Claim::Zero(one) => format!(
                "`{shock}` does not move `{}` {}",
                name(one.series),
                when(one)
            ),
            Claim::Sign(one, sign) => format!(
                "`{shock}` {} `{}` {}",
                by_sign(sign, ["raises", "lowers"]),
                name(one.series),
                when(one)
            ),
            Claim::Ratio {
                of,
                to,
                bound,
                side,
            } => format!(
                "`{shock}` moves `{}` over `{}` by a ratio {} {bound} {}",
                name(of.series),
                name(to.series),
                by_sign(side, ["above", "below"]),
                when(of)
            ),
            Claim::SignOn { period, sign } => format!(
                "`{shock}` is {} in {}",
                by_sign(sign, ["positive", "negative"]),
                design.date(period)
            ),
            Claim::Part {
                period,
                series,
                contribution,
            } => {
                let part = match contribution {
                    Contribution::Least => "least",
                    Contribution::Most => "most",
                    Contribution::Overwhelming => "more than all others together",
                };
                format!(
                    "`{shock}` contributes {part} to `{}` in {}",
                    name(series),
                    design.date(period)
                )
            }
        }
    }
}

/// The side of each named shock, and then those of the others.
fn sides(names: &[String], rules: &[Rule], block: Block) -> Result<Vec<Range<usize>>> {
    let moves_block =
        |shock: usize| (rules.iter()).any(|rule| rule.shock == shock && rule.claim.moves(block));
    let mut sides: Vec<_> = (0..names.len())
        .map(|shock| block.side(moves_block(shock)))
        .collect();
    for (is_foreign, kind) in [(true, "foreign"), (false, "domestic")] {
        let side = block.side(is_foreign);
        let own = (0..names.len()).filter(|&shock| sides[shock] == side);
        let named: Vec<String> = own.map(|shock| format!("`{}`", names[shock])).collect();
        let Some(unnamed) = side.len().checked_sub(named.len()) else {
            return Err(refusal(format!(
                "have more {kind} shocks ({}) than the {} {kind} series allow. A shock is foreign \
                 if it is said to move a series of `block_exogenous`; change that, remove a shock, \
                 or set `move_block`",
                named.join(", "),
                side.len()
            )));
        };
        sides.extend(std::iter::repeat_n(side, unnamed));
    }
    Ok(sides)
}

pub(super) fn placed(error: Error, place: &str) -> Error {
    if place.is_empty() {
        error
    } else {
        Error::Data(format!("{place}: {error}"))
    }
}

pub(super) fn refusal(problem: impl Into<String>) -> Error {
    Error::setting("restrictions", problem)
}

fn check_names(shocks: &[Shock], n: usize) -> Result<()> {
    let wrong_count = || {
        refusal(format!(
            "must describe from 1 to {n} shocks with different names"
        ))
    };
    for (k, shock) in shocks.iter().enumerate() {
        let name = &shock.name;
        let place = shock
            .statements
            .first()
            .map_or(&shock.place, |(place, _)| place);
        if k == n || shocks[..k].iter().any(|earlier| earlier.name == *name) {
            return Err(placed(wrong_count(), place));
        } else if [OTHER, BASELINE].contains(&name.as_str()) {
            let problem =
                format!("call a shock `{name}`, which decompositions use themselves; rename it");
            return Err(placed(refusal(problem), place));
        }
    }
    if shocks.is_empty() {
        Err(wrong_count())
    } else {
        Ok(())
    }
}

fn claims(statement: &Statement, design: &Design) -> Result<Vec<Claim>> {
    Ok(match statement {
        Statement::Response {
            series,
            horizons,
            sign,
        } => {
            let claim = |response| {
                if *sign == 0.0 {
                    Claim::Zero(response)
                } else {
                    Claim::Sign(response, *sign)
                }
            };
            responses(series, horizons, design)?
                .into_iter()
                .map(claim)
                .collect()
        }
        Statement::Ratio {
            of,
            to,
            horizons,
            bounds,
        } => {
            let pairs: Vec<_> = responses(of, horizons, design)?
                .into_iter()
                .zip(responses(to, horizons, design)?)
                .collect();
            if pairs[0].0 == pairs[0].1 {
                return Err(Error::setting(
                    "ratio",
                    format!("is of `{of}` to itself; name two series"),
                ));
            }
            let mut claims = Vec::new();
            for (&bound, side) in bounds
                .iter()
                .zip([1.0, -1.0])
                .filter(|(bound, side)| *bound * side != f64::NEG_INFINITY)
            {
                Error::require_finite("ratio", bound)?;
                claims.extend(pairs.iter().map(|&(of, to)| Claim::Ratio {
                    of,
                    to,
                    bound,
                    side,
                }));
            }
            claims
        }
        Statement::Sign { date, sign } => vec![Claim::SignOn {
            period: period_of(date, design)?,
            sign: *sign,
        }],
        Statement::Part {
            date,
            series,
            contribution,
        } => vec![Claim::Part {
            period: period_of(date, design)?,
            series: find_name(design.names(), series)?,
            contribution: *contribution,
        }],
    })
}

fn responses(
    name: &str,
    horizons: &Option<RangeInclusive<usize>>,
    design: &Design,
) -> Result<Vec<Response>> {
    let series = find_name(design.names(), name)?;
    let Some(horizons) = horizons.clone() else {
        return Ok(vec![Response {
            series,
            horizon: None,
        }]);
    };
    limits::HORIZON.check(*horizons.end())?;
    if horizons.is_empty() {
        return Err(Error::setting(
            "horizons",
            format!("of `{name}` end before they start; swap them"),
        ));
    }
    Ok(horizons
        .map(|horizon| Response {
            series,
            horizon: Some(horizon),
        })
        .collect())
}

fn period_of(text: &str, design: &Design) -> Result<usize> {
    design.period_of(Date::parse(text, design.data().frequency())?)
}
