-- Version 1 of the fleet's schema. Keys are fingerprints: no secret is stored.

CREATE TABLE oscore_fleet (
    single boolean PRIMARY KEY DEFAULT true CHECK (single),
    version integer NOT NULL,
    -- Written into the directories that are enrolled here.
    id uuid NOT NULL DEFAULT gen_random_uuid()
);
INSERT INTO oscore_fleet (version) VALUES (1);

-- One row for each Sender Key.
CREATE TABLE oscore_counters (
    key bytea PRIMARY KEY CHECK (length(key) = 16),
    -- The lowest sequence number that has not been leased.
    next_to_send bigint NOT NULL CHECK (next_to_send >= 0)
);

-- One row for each Recipient Key. Pages keep room, so that an update touches no index.
CREATE TABLE oscore_windows (
    key bytea PRIMARY KEY CHECK (length(key) = 16),
    -- Numbers below this one count as received.
    lowest bigint NOT NULL CHECK (lowest >= 0),
    -- Bit i, counted from the left, is set if lowest + i was received.
    seen bit(256) NOT NULL,
    -- While this is set the window is unknown, and a request must echo it (RFC 8613 Appendix B.1.2).
    echo bytea
) WITH (fillfactor = 70);
