export const policies = `
  -- What a call said of itself: whether and how a location came, never the location.
  ALTER TABLE calls ADD COLUMN service     TEXT;
  ALTER TABLE calls ADD COLUMN origin      TEXT;    -- the originating operator
  ALTER TABLE calls ADD COLUMN access      TEXT;    -- fixed, mobile, wifi or unknown
  ALTER TABLE calls ADD COLUMN technology  TEXT;
  ALTER TABLE calls ADD COLUMN location    TEXT;    -- provided, missing, error or wifi
  ALTER TABLE calls ADD COLUMN location_by TEXT;
  ALTER TABLE calls ADD COLUMN priority    INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE calls ADD COLUMN rule        TEXT;    -- the rule of a route policy that decided
  ALTER TABLE calls ADD COLUMN queued_ms   INTEGER; -- how long it waited for a channel

  -- The Policy Store.
  CREATE TABLE policies (
    type      TEXT NOT NULL,
    owner     TEXT NOT NULL,
    name      TEXT NOT NULL, -- policyQueueName or policyId
    document  TEXT NOT NULL, -- the JWS as it came
    authority TEXT NOT NULL, -- SHA-256 of the public key that vouched for the signer
    stored_at INTEGER NOT NULL,
    stored_by TEXT NOT NULL,
    PRIMARY KEY (type, owner, name)
  ) STRICT;

  -- The calls that are up on connections whose channels are counted.
  CREATE TABLE held_channels (
    dialog     TEXT PRIMARY KEY, -- a hash of the Call-ID and both tags
    connection TEXT NOT NULL,
    until      INTEGER NOT NULL  -- when it counts as ended, without a sign of life
  ) STRICT;
`;
