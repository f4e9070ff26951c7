"""microschc as a peer.

`compress` makes packets and compresses them, `decompress` undoes ours, and `time` gives the
nanoseconds that each takes for one uplink packet. The second argument is a JSON file, or `-`, with
the rules in OpenSCHC's format. The result goes to standard output as JSON.
"""

import importlib
import ipaddress
import json
import random
import struct
import sys
import timeit
from pathlib import Path
from typing import Any


def module(name: str) -> Any:
    """A part of microschc, which ships no type information."""
    return importlib.import_module(f"microschc.{name}")


model = module("rfc8724")
buffer = module("binary.buffer")
compressor, decompressor = (
    module("compressor.compressor"),
    module("decompressor.decompressor"),
)
ipv6, udp, coap = (module(f"protocol.{name}") for name in ("ipv6", "udp", "coap"))
PARSER = module("parser").PacketParser(
    "IPv6-UDP-CoAP",
    [
        ipv6.IPv6Parser(),
        udp.UDPParser(),
        coap.CoAPParser(interpret_options=coap.CoAPOptionMode.SEMANTIC),
    ],
)
DIRECTIONS = {"up": model.DI.UP, "down": model.DI.DOWN}

# Each field's name in microschc, and its length in bits. Zero is variable.
FIELDS = {
    "IPV6.VER": (ipv6.IPv6Fields.VERSION, 4),
    "IPV6.TC": (ipv6.IPv6Fields.TRAFFIC_CLASS, 8),
    "IPV6.FL": (ipv6.IPv6Fields.FLOW_LABEL, 20),
    "IPV6.LEN": (ipv6.IPv6Fields.PAYLOAD_LENGTH, 16),
    "IPV6.NXT": (ipv6.IPv6Fields.NEXT_HEADER, 8),
    "IPV6.HOP_LMT": (ipv6.IPv6Fields.HOP_LIMIT, 8),
    "SRC": (ipv6.IPv6Fields.SRC_ADDRESS, 128),
    "DST": (ipv6.IPv6Fields.DST_ADDRESS, 128),
    "SPORT": (udp.UDPFields.SOURCE_PORT, 16),
    "DPORT": (udp.UDPFields.DESTINATION_PORT, 16),
    "UDP.LEN": (udp.UDPFields.LENGTH, 16),
    "UDP.CKSUM": (udp.UDPFields.CHECKSUM, 16),
    "COAP.VER": (coap.CoAPFields.VERSION, 2),
    "COAP.TYPE": (coap.CoAPFields.TYPE, 2),
    "COAP.TKL": (coap.CoAPFields.TOKEN_LENGTH, 4),
    "COAP.CODE": (coap.CoAPFields.CODE, 8),
    "COAP.MID": (coap.CoAPFields.MESSAGE_ID, 16),
    "COAP.TOKEN": (coap.CoAPFields.TOKEN, 0),
    "COAP.Observe": (coap.CoAPFields.OPTION_OBSERVE, 0),
    "COAP.Uri-Path": (coap.CoAPFields.OPTION_URI_PATH, 0),
    "COAP.Content-Format": (coap.CoAPFields.OPTION_CONTENT_FORMAT, 0),
    "MARKER": (coap.CoAPFields.PAYLOAD_MARKER, 8),
}

Entry = dict[str, Any]


def bits(value: int | str, length: int) -> Any:
    if isinstance(value, str):
        return buffer.Buffer(value.encode(), 8 * len(value))
    length = length or -(-value.bit_length() // 8) * 8
    return buffer.Buffer(value.to_bytes(-(-length // 8), "big"), length)


def descriptor(entry: Entry) -> Any:
    name, length = FIELDS[entry["FID"]]
    length = entry.get("FL", length)
    target: Any = None
    if entry["MO"] == "equal":
        target, pair = bits(entry["TV"], length), (model.MO.EQUAL, model.CDA.NOT_SENT)
    elif entry["MO"] == "MSB":
        target = bits(entry["TV"] >> (length - entry["MO.VAL"]), entry["MO.VAL"])
        pair = (model.MO.MSB, model.CDA.LSB)
    elif entry["MO"] == "match-mapping":
        width = (len(entry["TV"]) - 1).bit_length()
        indexes = {bits(v, length): bits(i, width) for i, v in enumerate(entry["TV"])}
        target = model.MatchMapping(indexes)
        pair = (model.MO.MATCH_MAPPING, model.CDA.MAPPING_SENT)
    elif entry["CDA"] == "value-sent":
        pair = (model.MO.IGNORE, model.CDA.VALUE_SENT)
    else:
        pair = (model.MO.IGNORE, model.CDA.COMPUTE)
    length = length or model.FieldLengthDefinitions.VAR_BYTES
    return model.RuleFieldDescriptor(
        name, length, 0, model.DI.BIDIRECTIONAL, target, *pair
    )


def address(name: str, prefix: Entry, iid: Entry) -> Entry:
    """One entry for a known prefix and an identifier that is known or sent."""
    value = int(ipaddress.IPv6Network(prefix["TV"]).network_address)
    if iid["MO"] == "equal":
        return {
            "FID": name,
            "MO": "equal",
            "TV": value | int(ipaddress.IPv6Address(iid["TV"])),
        }
    return {"FID": name, "MO": "MSB", "MO.VAL": 64, "TV": value}


def translate(rule: dict[str, Any], direction: str) -> Any:
    entries: list[Entry] = rule["Compression"]
    ends = [
        (entries[6], entries[7], entries[10]),
        (entries[8], entries[9], entries[11]),
    ]
    source, destination = ends if direction == "up" else reversed(ends)
    fields = [
        *entries[:6],
        address("SRC", *source[:2]),
        address("DST", *destination[:2]),
        source[2] | {"FID": "SPORT"},
        destination[2] | {"FID": "DPORT"},
        *entries[12:],
        # To microschc the payload marker is a field, so every packet here has a payload.
        {"FID": "MARKER", "MO": "equal", "TV": 0xFF},
    ]
    rule_id = bits(rule["RuleID"], rule["RuleIDLength"])
    return model.RuleDescriptor(
        rule_id, field_descriptors=[descriptor(e) for e in fields]
    )


def option(delta: int, value: bytes) -> bytes:
    if len(value) < 13:
        return bytes([delta << 4 | len(value)]) + value
    return bytes([delta << 4 | 13, len(value) - 13]) + value


def message(rng: random.Random) -> bytes:
    if rng.random() < 0.5:
        first, code = 0x42 | rng.randrange(2) << 4, rng.randrange(1, 4)
        head = struct.pack(
            ">BBH", first, code, 0x1200 + rng.randrange(512)
        ) + rng.randbytes(2)
        path = rng.choice([b"temp", b"humidity", b"led"])
        options = option(11, path) + option(
            0, rng.randbytes(rng.choice([1, 5, 11, 15, 40]))
        )
    else:
        head = struct.pack(
            ">BBH", 0x40 | rng.randrange(3) << 4, 69, rng.randrange(65536)
        )
        options = option(6, rng.randbytes(rng.randrange(1, 4))) + option(6, b"\x3c")
    return head + options + b"\xff" + rng.randbytes(rng.randrange(1, 60))


def packet(rng: random.Random, direction: str) -> bytes:
    device = (
        bytes.fromhex("20010db8000a0000") + rng.randbytes(8),
        0xF0B0 + rng.randrange(16),
    )
    server = ipaddress.IPv6Address("2001:db8:b::20").packed, 5683
    source, destination = (device, server) if direction == "up" else (server, device)
    body = message(rng)
    length, addresses = 8 + len(body), source[0] + destination[0]
    header = struct.pack(">HHH", source[1], destination[1], length)
    summed = (
        addresses + struct.pack(">II", length, 17) + header + body + bytes(length % 2)
    )
    checksum = 0xFFFF - int.from_bytes(summed, "big") % 0xFFFF
    first = 6 << 28 | 0x12000 + rng.randrange(2048)
    fixed = struct.pack(">IHBB", first, length, 17, rng.choice([1, 64, 255]))
    return fixed + addresses + header + struct.pack(">H", checksum) + body


def padded(value: Any) -> str:
    return bytes(value.pad(buffer.Padding.RIGHT, inplace=False).content).hex()


def compress(ruler: Any, way: str, plain: bytes) -> str:
    parsed = PARSER.parse(buffer.Buffer(plain, 8 * len(plain)))
    parsed.direction = DIRECTIONS[way]
    rule = next(ruler.match_packet_descriptor(parsed))
    return padded(compressor.compress(parsed, rule))


def decompress(ruler: Any, way: str, content: bytes) -> str:
    compressed = buffer.Buffer(content, 8 * len(content), buffer.Padding.RIGHT)
    rule = ruler.match_schc_packet(compressed)
    return padded(decompressor.decompress(compressed, rule, DIRECTIONS[way], PARSER))


def nanoseconds(work: Any, ruler: Any, given: str, expected: str) -> float:
    content = bytes.fromhex(given)
    if work(ruler, "up", content) != expected:
        sys.exit(f"microschc does not turn {given} into {expected}")
    return (
        min(timeit.repeat(lambda: work(ruler, "up", content), number=1, repeat=500))
        * 1e9
    )


def main() -> None:
    task, source = sys.argv[1:]
    job = json.loads(sys.stdin.read() if source == "-" else Path(source).read_text())
    rulers = {
        way: module("ruler.ruler").Ruler(
            [translate(rule, way) for rule in job["rules"]]
        )
        for way in DIRECTIONS
    }
    results: list[Any] = []
    if task == "compress":
        rng = random.Random(8724)
        for way in list(DIRECTIONS) * 100:
            plain = packet(rng, way)
            compressed = compress(rulers[way], way, plain)
            results.append(
                {"direction": way, "packet": plain.hex(), "compressed": compressed}
            )
    elif task == "decompress":
        for case in job["cases"]:
            way = case["direction"]
            results.append(
                decompress(rulers[way], way, bytes.fromhex(case["compressed"]))
            )
    else:
        results.append(
            nanoseconds(compress, rulers["up"], job["packet"], job["compressed"])
        )
        results.append(
            nanoseconds(decompress, rulers["up"], job["compressed"], job["packet"])
        )
    json.dump(results, sys.stdout)


if __name__ == "__main__":
    main()
