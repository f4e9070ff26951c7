use cose_core::cbor::{Label, Param, Value};
use cose_core::*;

use crate::support::*;

const KEY: Key = Key::symmetric(&[1; 32]);

fn make(builder: Mac0Builder) -> Result<Vec<u8>, Error> {
    builder.mac_with(&Crypto, &KEY, b"", Vec::new())
}

/// The order is that of RFC 8949 §4.2.1.
#[test]
fn parameters_are_sent_in_deterministic_order() {
    let labels = [
        Label::Text("aa"),
        Label::Text("z"),
        Label::Int(-1),
        Label::Int(100),
        Label::Int(10),
    ];
    let params = labels.map(|label| Param::new(label, Value::Null));
    let bytes = make(
        Mac0::builder()
            .protected(&params)
            .critical(&labels[3..4])
            .typ("a/b")
            .content_type(60),
    )
    .unwrap();
    assert_eq!(
        Mac0::decode(&bytes)
            .unwrap()
            .headers()
            .protected()
            .as_item()
            .to_string(),
        r#"{1: 5, 2: [100], 3: 60, 10: null, 16: "a/b", 100: null, -1: null, "z": null, "aa": null}"#
    );
}

#[test]
fn headers_that_a_receiver_must_refuse_are_not_sent() {
    let (one, typ) = ([Param::new(99, 1)], [Param::new(label::TYP, 1)]);
    let (twice, other_alg) = ([one[0]; 2], [Param::new(label::ALG, Alg::ES256)]);
    let ivs = [
        Param::new(label::IV, b"a"),
        Param::new(label::PARTIAL_IV, b"a"),
    ];
    let empty_crit = [Param::new(label::CRIT, Value::Array(&[]))];
    let builders = [
        Mac0::builder().protected(&empty_crit),
        Mac0::builder().protected(&twice),
        Mac0::builder().protected(&one).unprotected(&one),
        Mac0::builder()
            .unprotected(&one)
            .critical(&[Label::Int(99)]),
        Mac0::builder().unprotected(&typ),
        Mac0::builder().protected(&other_alg),
        Mac0::builder().unprotected(&ivs),
    ];
    for builder in builders {
        assert_error!(make(builder), Error::Usage(_));
    }
}

#[test]
fn verified_headers_leave_out_the_unprotected_ones() {
    let params = [Param::new(label::CONTENT_TYPE, 0)];
    let bytes = make(Mac0::builder().kid(b"a").unprotected(&params).typ(61)).unwrap();
    let message = Mac0::decode(&bytes).unwrap();
    assert!(message.headers().content_type().is_some());
    let verified = *message.verify_with(&Crypto, &KEY).unwrap().headers();
    assert_eq!((verified.kid(), verified.content_type()), (None, None));
    assert_eq!(verified.typ(), Some(ContentType::Format(61)));
}

#[test]
fn x509_headers_have_the_forms_of_rfc_9360() {
    let (chain, bag) = (
        Certificates::new(&[b"\x01", b"\x02"]),
        Certificates::new(&[b"\x03"]),
    );
    let hash = CertificateHash::new(Alg::SHA_256, b"\x04");
    let params = [
        Param::new(label::X5CHAIN, &chain),
        Param::new(label::X5BAG, &bag),
        Param::new(label::X5T, &hash),
        Param::new(label::X5U, "u"),
    ];
    let bytes = make(Mac0::builder().unprotected(&params)).unwrap();
    let headers = *Mac0::decode(&bytes).unwrap().headers();
    let expected = r#"{32: h'03', 33: [h'01', h'02'], 34: [-16, h'04'], 35: "u"}"#;
    assert_eq!(headers.unprotected().as_item().to_string(), expected);
    assert!(headers.x5chain().unwrap().eq([[1], [2]]) && headers.x5bag().unwrap().eq([[3]]));
    assert_eq!((headers.x5t(), headers.x5u()), (Some(hash), Some("u")));
}
