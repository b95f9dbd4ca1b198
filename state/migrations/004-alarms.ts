export const alarms = `
  -- An index into the journal, kept by the triggers below, so that a start need not read years of alarms.
  CREATE TABLE open_alarms (
    id           TEXT PRIMARY KEY,
    raised       INTEGER NOT NULL, -- events.seq
    acknowledged INTEGER           -- events.seq
  ) STRICT, WITHOUT ROWID;
  CREATE TRIGGER alarm_raised AFTER INSERT ON events WHEN new.kind = 'alarm-raised' BEGIN
    INSERT OR IGNORE INTO open_alarms (id, raised) VALUES (new.detail ->> 'id', new.seq);
  END;
  CREATE TRIGGER alarm_acknowledged AFTER INSERT ON events WHEN new.kind = 'alarm-acknowledged' BEGIN
    UPDATE open_alarms SET acknowledged = new.seq WHERE id = new.detail ->> 'id';
  END;
  CREATE TRIGGER alarm_cleared AFTER INSERT ON events WHEN new.kind = 'alarm-cleared' BEGIN
    DELETE FROM open_alarms WHERE id = new.detail ->> 'id';
  END;

  -- Those that have been told of the open alarms.
  CREATE TABLE receivers (name TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

  -- A row goes when its receiver has taken it.
  CREATE TABLE outbox (
    receiver TEXT NOT NULL,
    seq      INTEGER NOT NULL,
    notice   TEXT NOT NULL, -- JSON
    PRIMARY KEY (receiver, seq)
  ) STRICT, WITHOUT ROWID;
`;
