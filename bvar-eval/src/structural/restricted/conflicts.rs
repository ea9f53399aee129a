//! Restrictions that no rotation of any draw could meet.

use super::rules::{Claim, Response, Rule, Rules, placed, refusal};
use super::shock::Contribution;
use bvar_core::{Design, Result};

pub(super) fn check(rules: &Rules, design: &Design) -> Result<()> {
    for (k, rule) in rules.all.iter().enumerate() {
        let earlier = &rules.all[..k];
        let opposed: Vec<&Rule> = match earlier
            .iter()
            .find(|other| exclude(rule, other) || exclude(other, rule))
        {
            Some(other) => vec![other],
            None => against_ratios(rule, earlier),
        };
        if !opposed.is_empty() {
            let described = |one: &&Rule| {
                let is_elsewhere = one.place != rule.place;
                let place = if is_elsewhere {
                    format!(" ({})", one.place)
                } else {
                    String::new()
                };
                rules.describe(one, design) + &place
            };
            let others: Vec<String> = opposed.iter().map(described).collect();
            let problem = format!(
                "contradict each other: {}, but {}; remove one",
                described(&rule),
                others.join(" and ")
            );
            return Err(placed(refusal(problem), &rule.place));
        }
    }
    leave_a_direction(rules)
}

/// Whether two rules cannot both hold. The caller asks in both orders.
fn exclude(one: &Rule, other: &Rule) -> bool {
    let is_same_shock = one.shock == other.shock;
    match (one.claim, other.claim) {
        (Claim::Zero(a), Claim::Sign(b, _) | Claim::Ratio { to: b, .. }) => is_same_shock && a == b,
        (Claim::Sign(a, sign), Claim::Sign(b, other)) => is_same_shock && a == b && sign != other,
        (Claim::SignOn { period, sign }, opposite) => {
            is_same_shock
                && opposite
                    == Claim::SignOn {
                        period,
                        sign: -sign,
                    }
        }
        (
            Claim::Zero(zero),
            Claim::Part {
                series,
                contribution,
                ..
            },
        ) => {
            // A shock without impact contributes least, and no other can.
            zero == Response {
                series,
                horizon: Some(0),
            } && is_same_shock != (contribution == Contribution::Least)
        }
        (
            Claim::Part {
                period: a,
                series: i,
                contribution: first,
            },
            Claim::Part {
                period: b,
                series: j,
                contribution: second,
            },
        ) => {
            let agree = (first == Contribution::Least) == (second == Contribution::Least);
            (a, i) == (b, j) && is_same_shock != agree
        }
        _ => false,
    }
}

/// The earlier rules on a pair of responses, if with `rule` they leave that pair no values.
fn against_ratios<'a>(rule: &'a Rule, earlier: &'a [Rule]) -> Vec<&'a Rule> {
    let own = || earlier.iter().filter(|other| other.shock == rule.shock);
    for one in own().chain([rule]) {
        let Claim::Ratio { of, to, .. } = one.claim else {
            continue;
        };
        let is_about_pair = |claim: Claim| {
            claim.period().is_none()
                && claim
                    .responses()
                    .iter()
                    .all(|response| [of, to].contains(response))
        };
        if is_about_pair(rule.claim) {
            let others: Vec<&Rule> = own().filter(|other| is_about_pair(other.claim)).collect();
            let claims: Vec<Claim> = others
                .iter()
                .map(|other| other.claim)
                .chain([rule.claim])
                .collect();
            if !can_hold(&claims, of) {
                return others;
            }
        }
    }
    Vec::new()
}

/// Tries the ratios on the two sides of each bound, with the denominator at 1 and at −1.
fn can_hold(claims: &[Claim], numerator: Response) -> bool {
    let bounds = claims.iter().filter_map(|claim| match *claim {
        Claim::Ratio { of, bound, .. } => Some(if of == numerator { bound } else { 1.0 / bound }),
        _ => None,
    });
    let ratios = bounds.chain([0.0]).flat_map(|bound| {
        let step = 1e-9 * bound.abs().max(1e-100);
        [bound - step, bound + step]
    });
    let holds = |[top, bottom]: [f64; 2]| {
        let value = |response| if response == numerator { top } else { bottom };
        claims.iter().all(|claim| match *claim {
            Claim::Zero(response) => value(response) == 0.0,
            Claim::Sign(response, sign) => sign * value(response) > 0.0,
            Claim::Ratio {
                of,
                to,
                bound,
                side,
            } => side * (value(of) / value(to) - bound) > 0.0,
            _ => true,
        })
    };
    ratios
        .chain([0.0])
        .flat_map(|ratio| [[ratio, 1.0], [-ratio, -1.0]])
        .any(holds)
}

/// Each shock must be orthogonal to those before it and meet its zeros, with a direction to spare.
fn leave_a_direction(rules: &Rules) -> Result<()> {
    for (place, &shock) in rules.order.iter().enumerate() {
        let allowed = rules.room_for_zeros(place);
        let n = rules.sides[shock].len();
        let mut zeros = rules
            .of(shock)
            .filter(|rule| matches!(rule.claim, Claim::Zero(_)));
        if let Some(excess) = zeros.nth(allowed) {
            let problem = format!(
                "over-identify `{}`: it has {} zeros, and {n} series allow it {allowed}; remove \
                 some",
                rules.names[shock],
                rules.zeros(shock).count()
            );
            return Err(placed(refusal(problem), &excess.place));
        }
    }
    Ok(())
}
