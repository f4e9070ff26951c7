"""Reads and makes COSE messages with python-cwt or pycose.

The first argument names the library. Standard input has a JSON list of cases, and standard output
gets an answer for each. Bytes are in hex, and keys are COSE_Keys.
"""

import json
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import cbor2
import cwt
from pycose import headers
from pycose.keys.cosekey import CoseKey
from pycose.messages import (
    enc0message,
    encmessage,
    mac0message,
    macmessage,
    recipient,
    sign1message,
    signer,
    signmessage,
)

ALG, KID, IV = 1, 4, 5
KEY_KID, KEY_ALG, KEY_D = 2, 3, -4

DIRECT = -6
KEY_WRAP = (-3, -4, -5)
ECDH_DIRECT = (-25, -26)

PYCOSE_CLASSES: dict[str, Any] = {
    "Sign": signmessage.SignMessage,
    "Sign1": sign1message.Sign1Message,
    "Mac": macmessage.MacMessage,
    "Mac0": mac0message.Mac0Message,
    "Encrypt": encmessage.EncMessage,
    "Encrypt0": enc0message.Enc0Message,
}


@dataclass
class Case:
    """A type of message, its algorithms, and one key."""

    kind: str
    alg: int
    recipient_alg: int | None
    key: dict[int, Any]
    key_len: int
    nonce_len: int
    payload: bytes
    external_aad: bytes

    @property
    def kid(self) -> bytes:
        return bytes(self.key[KEY_KID])

    def public_key(self) -> dict[int, Any]:
        return {label: value for label, value in self.key.items() if label != KEY_D}

    def unprotected(self) -> dict[int, Any]:
        """The body's bucket."""
        bucket: dict[int, Any] = (
            {IV: os.urandom(self.nonce_len)} if self.nonce_len else {}
        )
        return bucket | ({KID: self.kid} if self.kind[-1].isdigit() else {})

    def recipient_buckets(self) -> tuple[dict[int, Any], dict[int, Any]]:
        if self.recipient_alg == DIRECT or self.recipient_alg in KEY_WRAP:
            return {}, {ALG: self.recipient_alg, KID: self.kid}
        return {ALG: self.recipient_alg}, {KID: self.kid}


class Library(Protocol):
    def make(self, case: Case) -> bytes: ...

    def open(self, case: Case, message: bytes) -> bytes: ...


class PythonCwt:
    def make(self, case: Case) -> bytes:
        key = cwt.COSEKey.new(case.key)
        options: dict[str, Any] = {"key": key, "protected": {ALG: case.alg}}
        if case.kind == "Sign":
            signers = [cwt.Signer.new(key, {ALG: case.alg}, {KID: case.kid})]
            options = {"signers": signers}
        elif case.recipient_alg is not None:
            protected, unprotected = case.recipient_buckets()
            wrapping: dict[str, Any] = {}
            if case.recipient_alg != DIRECT:
                content = {1: 4, KEY_ALG: case.alg, -1: os.urandom(case.key_len)}
                options["key"] = cwt.COSEKey.new(content)
                wrapping = {"sender_key": key}
            options["recipients"] = [
                cwt.Recipient.new(protected, unprotected, **wrapping)
            ]
        message = cwt.COSE.new().encode(
            case.payload,
            unprotected=case.unprotected(),
            external_aad=case.external_aad,
            **options,
        )
        return bytes(message)

    def open(self, case: Case, message: bytes) -> bytes:
        key = cwt.COSEKey.new(case.key)
        return bytes(
            cwt.COSE.new().decode(message, key, external_aad=case.external_aad)
        )


class Pycose:
    def make(self, case: Case) -> bytes:
        protected = {} if case.kind == "Sign" else {ALG: case.alg}
        build = PYCOSE_CLASSES[case.kind]
        message = build(protected, case.unprotected(), case.payload)
        message.external_aad = case.external_aad
        if case.kind == "Sign":
            one: Any = signer.CoseSignature(
                {ALG: case.alg}, {KID: case.kid}, key=self.key(case)
            )
            one.external_aad = case.external_aad
            message.signers = [one]
        elif case.recipient_alg is None:
            message.key = self.key(case)
        else:
            message.recipients = [self.recipient(case)]
            if case.recipient_alg == DIRECT:
                message.key = self.key(case)
        return bytes(message.encode())

    def open(self, case: Case, message: bytes) -> bytes:
        decoded = PYCOSE_CLASSES[case.kind].decode(message)
        decoded.external_aad = case.external_aad
        if case.kind == "Sign":
            decoded.signers[0].key = self.key(case)
            decoded.signers[0].external_aad = case.external_aad
        elif case.recipient_alg in (None, DIRECT):
            decoded.key = self.key(case)
        else:
            decoded.recipients[0].key = self.key(case)
        match case.kind:
            case "Encrypt":
                return bytes(decoded.decrypt(decoded.recipients[0]))
            case "Encrypt0":
                return bytes(decoded.decrypt())
            case "Sign":
                valid = decoded.signers[0].verify_signature()
            case "Sign1":
                valid = decoded.verify_signature()
            case _:
                valid = decoded.verify_tag()
        if not valid:
            raise ValueError("it does not verify")
        return bytes(decoded.payload)

    @staticmethod
    def key(case: Case) -> Any:
        return CoseKey.from_dict({k: v for k, v in case.key.items() if k != KEY_ALG})

    def recipient(self, case: Case) -> Any:
        buckets = case.recipient_buckets()
        if case.recipient_alg == DIRECT:
            return recipient.DirectEncryption(*buckets, key=self.key(case))
        if case.recipient_alg in KEY_WRAP:
            return recipient.KeyWrap(*buckets, key=self.key(case))
        direct = case.recipient_alg in ECDH_DIRECT
        made: Any = (
            recipient.DirectKeyAgreement
            if direct
            else recipient.KeyAgreementWithKeyWrap
        )(*buckets)
        made.local_attrs = {headers.StaticKey: CoseKey.from_dict(case.public_key())}
        if direct:
            made.encode()  # Only this makes its ephemeral key.
        return made


def answer(library: Library, fields: dict[str, Any]) -> dict[str, str | None]:
    """What the library reads in our message and in a forged one, and a message of its own."""
    ours, forged = (bytes.fromhex(fields.pop(name)) for name in ("message", "forged"))
    for name in ("key", "payload", "external_aad"):
        fields[name] = bytes.fromhex(fields[name])
    case = Case(**fields | {"key": cbor2.loads(fields["key"])})
    steps: dict[str, Callable[[], bytes]] = {
        "opened": lambda: library.open(case, ours),
        "forged": lambda: library.open(case, forged),
        "message": lambda: library.make(case),
    }
    answers: dict[str, str | None] = {}
    for name, step in steps.items():
        try:
            answers[name] = step().hex()
        except Exception as error:  # noqa: BLE001 (the libraries refuse with many types)
            answers[f"{name}_error"] = repr(error)
    return answers


def main() -> None:
    libraries: dict[str, Library] = {"python-cwt": PythonCwt(), "pycose": Pycose()}
    library = libraries[sys.argv[1]]
    json.dump([answer(library, case) for case in json.load(sys.stdin)], sys.stdout)


if __name__ == "__main__":
    main()
