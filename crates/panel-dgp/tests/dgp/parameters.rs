//! The parameters that a design takes, and those that it refuses.

use panel_core::Result;
use panel_dgp::{Dgp, Draw, Size, Stream, WithGaps, preset};

fn draw_of(design: &dyn Dgp) -> Result<Draw> {
    let size = Size::new(40, 20);
    design.draw(&size, &mut Stream::new(1, &size, 0))
}

fn draw(description: &str) -> Result<Draw> {
    draw_of(&*preset(description)?)
}

fn assert_refused(description: &str, words: &str) {
    let refusal = draw(description).expect_err(description).to_string();
    assert!(refusal.contains(words), "{description}: {refusal}");
}

#[test]
fn a_list_may_have_commas() {
    let description = "dgp1, shares=[0.5, 0.25,0.25], slopes=[[1,2],[3,4],[5,6]], serial=true";
    let truth = draw(description).unwrap().truth;
    let size = |group| truth.groups.iter().filter(|&&other| other == group).count();
    assert_eq!([1, 2, 3].map(size), [20, 10, 10]);
    assert_eq!(truth.group_slopes["x2"], [2.0, 4.0, 6.0]);
}

#[test]
fn shares_are_positive_and_sum_to_one() {
    for design in ["dgp1, shares=[1,1,1]", "dgp1, shares=[1.5,-0.25,-0.25]", "types, shares=[1,0]"]
    {
        assert_refused(design, "must be positive and sum to 1");
    }
}

#[test]
fn a_parameter_is_used_or_refused() {
    for (name, change, enabling) in [
        ("ordinary", "lag-spread=0.3", "lag=0.5"),
        ("no-factors", "first-strength=2", "factors=1"),
        ("no-factors", "factor-rho=0.9", "hidden=1"),
        ("habits", "other-strength=2", "factors=2"),
        ("types", "endogeneity=0.9", "integrated=true"),
        ("types", "drift=3", "i1-factors=1"),
    ] {
        assert_refused(&format!("{name}, {change}"), &format!("{change} has no effect"));
        let outcome = |design: String| draw(&design).unwrap().panel.values("y").unwrap()[(12, 0)];
        let changed = outcome(format!("{name}, {change}, {enabling}"));
        assert!((changed - outcome(format!("{name}, {enabling}"))).abs() > 0.0, "{change}");
    }
    // The first asks for nothing that the design fails to do, and a stored study may name the second.
    for design in ["dynamic, lag=0, lag-spread=0", "x3u2-pi75-hom, loading-correlation=0"] {
        draw(design).unwrap();
    }
}

#[test]
fn no_unit_may_explode() {
    for design in ["ordinary, lag=-0.9, lag-spread=0.9", "ordinary, lag=-1.5, second-lag=0.6"] {
        assert_refused(design, "|lag| + lag-spread + second-lag");
    }
    for design in [
        "rho80-het",
        "corr-hom, rho=0.85",
        "ordinary, lag=1",
        "ordinary, lag=-1.2, second-lag=-0.5",
    ] {
        draw(design).unwrap();
    }
}

/// The `dynamic` design, whose draws carry their model or only its formula.
struct Dynamic {
    has_model: bool,
}

impl Dgp for Dynamic {
    fn draw(&self, size: &Size, stream: &mut Stream) -> Result<Draw> {
        let draw = preset("dynamic")?.draw(size, stream)?;
        if self.has_model { Draw::of_design(draw.design()?, draw.truth) } else { Ok(draw) }
    }
}

#[test]
fn gaps_take_the_same_rows_from_a_draw_that_carries_its_model() {
    let [plain, with_model] = [false, true].map(|has_model| {
        let design = WithGaps::new(Box::new(Dynamic { has_model }), 0.2).unwrap();
        draw_of(&design).unwrap().design().unwrap().sample().select().unwrap()
    });
    assert!(plain.observations() < 600);
    assert_eq!(plain.mask(), with_model.mask());
}
