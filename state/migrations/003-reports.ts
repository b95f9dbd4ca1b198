// What was imported. An import is written in many short transactions, and its rows count only once it has landed.
export const reports = `
  CREATE TABLE imports (
    id      INTEGER PRIMARY KEY AUTOINCREMENT,
    at      INTEGER NOT NULL,
    kind    TEXT NOT NULL,              -- outages or cdr
    source  TEXT,                       -- of call records
    author  TEXT,
    state   TEXT NOT NULL,              -- pending, landed, undoing or undone
    began   INTEGER,                    -- the time that its rows lie in
    ended   INTEGER,
    lines   INTEGER NOT NULL DEFAULT 0,
    skipped INTEGER NOT NULL DEFAULT 0
  ) STRICT;

  CREATE TABLE import_files (
    import INTEGER NOT NULL,
    path   TEXT NOT NULL,
    stamp  TEXT NOT NULL,               -- size and time of change, by which a watched folder knows it again
    PRIMARY KEY (import, path)
  ) STRICT, WITHOUT ROWID;

  CREATE TABLE imported_covers (
    import     INTEGER NOT NULL,
    connection TEXT NOT NULL,
    type       INTEGER NOT NULL,
    named      INTEGER NOT NULL,        -- by an outage or by --connection
    began      INTEGER NOT NULL,
    ended      INTEGER NOT NULL
  ) STRICT;
  CREATE INDEX imported_covers_by_import ON imported_covers (import);

  CREATE TABLE imported_outages (
    import     INTEGER NOT NULL,
    connection TEXT NOT NULL,
    began      INTEGER NOT NULL,
    ended      INTEGER NOT NULL,
    cause      TEXT NOT NULL,
    note       TEXT NOT NULL
  ) STRICT;
  CREATE INDEX imported_outages_by_import ON imported_outages (import);

  -- Emergency calls only. No caller's number is kept.
  CREATE TABLE imported_calls (
    at        INTEGER NOT NULL,
    call_hash TEXT NOT NULL,
    trunk     TEXT NOT NULL,
    called    TEXT NOT NULL,
    source    TEXT NOT NULL,
    import    INTEGER NOT NULL,         -- the source's first that brought it
    PRIMARY KEY (at, call_hash, trunk, called, source)
  ) STRICT, WITHOUT ROWID;

  -- The hours since 1970 in which an import has a record of any call.
  CREATE TABLE imported_hours (
    import INTEGER NOT NULL,
    hour   INTEGER NOT NULL
  ) STRICT;
  CREATE INDEX imported_hours_by_import ON imported_hours (import);
  CREATE INDEX imported_hours_by_hour ON imported_hours (hour);
`;
