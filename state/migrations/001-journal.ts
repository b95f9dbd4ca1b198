// Times are UTC, in milliseconds since 1970.
export const journal = `
  CREATE TABLE events (
    seq        INTEGER PRIMARY KEY,
    at         INTEGER NOT NULL,
    kind       TEXT NOT NULL,
    connection TEXT,
    cause      TEXT NOT NULL,
    author     TEXT,
    detail     TEXT NOT NULL
  ) STRICT;
  CREATE INDEX events_by_kind ON events (kind, connection);
  CREATE INDEX events_by_connection ON events (connection);

  CREATE TABLE watched (
    id    TEXT PRIMARY KEY,
    began INTEGER NOT NULL,
    ended INTEGER NOT NULL
  ) STRICT;
`;
