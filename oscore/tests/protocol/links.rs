//! RFC 8613 §9.

use oscore::{Error, Malformed, osc_targets};

fn targets(document: &str) -> Result<Vec<&str>, Error> {
    osc_targets(document).collect()
}

#[test]
fn figure_11_has_one_link_with_osc() {
    let document = "</sensors/temp>;osc,\n</sensors/light>;if=\"sensor\"";
    assert_eq!(targets(document).unwrap(), ["/sensors/temp"]);
}

#[test]
fn a_value_and_a_repetition_of_osc_are_ignored() {
    let document = r#"</a>;osc=no,</b>;osc;ct=0;osc,</c>; OSC="0""#;
    assert_eq!(targets(document).unwrap(), ["/a", "/b", "/c"]);
}

#[test]
fn osc_in_a_target_a_value_or_a_longer_name_is_no_attribute() {
    let document = r#"</a;osc,b>,</c>;title="\";osc,</d>;osc",</e>;oscar;rt=osc,</f,g>;osc"#;
    assert_eq!(targets(document).unwrap(), ["/f,g"]);
    assert_eq!(targets("").unwrap(), [""; 0]);
}

#[test]
fn a_malformed_link_is_the_last_item() {
    for broken in [
        "/b;osc",
        "</b;osc",
        "</b>x;osc",
        r#"</b>;title="x,</c>;osc"#,
    ] {
        let document = format!("</a>;osc,{broken}");
        let items: Vec<_> = osc_targets(&document).collect();
        assert_eq!(items, [Ok("/a"), Err(Malformed::Link { offset: 9 }.into())]);
    }
}
