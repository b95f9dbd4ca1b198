export const cluster = `
  -- The latest decision on each matter, from whichever node. One that ends something stays, or the old would come back.
  CREATE TABLE decisions (
    key      TEXT PRIMARY KEY,
    decision TEXT NOT NULL -- JSON
  ) STRICT;

  CREATE TABLE ledger (
    node         TEXT,             -- our name, once we have been in a cluster
    entered      INTEGER NOT NULL, -- events.seq up to which the journal's decisions are in the table above
    clock_offset INTEGER NOT NULL  -- how far the cluster's fastest clock was last seen to be ahead of ours
  ) STRICT;
  INSERT INTO ledger VALUES (NULL, 0, 0);

  -- Used in a copy of another node's database: how far the copy has come.
  CREATE TABLE copied (
    position TEXT,   -- JSON
    until    INTEGER -- it has all that the node recorded up to this time
  ) STRICT;
  INSERT INTO copied VALUES (NULL, NULL);
`;
