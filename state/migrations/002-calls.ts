// The calls that came to our own listeners. No caller's number or location is kept.
export const calls = `
  CREATE TABLE calls (
    id        INTEGER PRIMARY KEY,
    at        INTEGER NOT NULL, -- when the INVITE came
    call_hash TEXT NOT NULL,    -- of the Call-ID, which can hold the caller's number
    role      TEXT NOT NULL,    -- of the listener: redirect or proxy
    source    TEXT NOT NULL,    -- the switch's IP address
    trunk     TEXT NOT NULL,
    called    TEXT NOT NULL,    -- in national form and cut to its emergency part, or a service URN
    addressed TEXT,             -- a connection
    delivered TEXT,             -- a connection, defaultDestination or announcement
    reason    TEXT,             -- why it was not delivered as addressed
    status    INTEGER NOT NULL, -- the final response that the caller got
    setup_ms  INTEGER           -- to the first ringing or final response
  ) STRICT;
  CREATE INDEX calls_by_time ON calls (at);

  -- Signs our Record-Route and Via, so that a dialog is known again after a restart.
  CREATE TABLE dialog_key (key TEXT NOT NULL) STRICT;
  INSERT INTO dialog_key VALUES (hex(randomblob(32)));

  -- Where a party to a dialog takes its requests, if that is not where the call came from or went to.
  CREATE TABLE dialog_hops (
    dialog TEXT NOT NULL, -- both are hashes
    hop    TEXT NOT NULL,
    at     INTEGER NOT NULL,
    PRIMARY KEY (dialog, hop)
  ) STRICT;
`;
