// A revoked token is deleted; the journal keeps its history.
export const tokens = `
  CREATE TABLE tokens (
    name        TEXT PRIMARY KEY COLLATE NOCASE,
    hash        TEXT NOT NULL UNIQUE, -- SHA-256 of the token, in hex
    role        TEXT NOT NULL,
    connections TEXT,                 -- an answering point's own, as a JSON array
    created     INTEGER NOT NULL
  ) STRICT;
`;
