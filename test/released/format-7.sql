-- A database of format 7 as the build of commit 16a157a wrote it, by sqlite3's .dump. It is never edited: a later format
-- gets a file of its own. The daemon ran on loopback with its clock set to 16 June 2025. Its keys were made for this.
PRAGMA application_id = 1314148934;
PRAGMA user_version = 7;
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE events (
    seq        INTEGER PRIMARY KEY,
    at         INTEGER NOT NULL,
    kind       TEXT NOT NULL,
    connection TEXT,
    cause      TEXT NOT NULL,
    author     TEXT,
    detail     TEXT NOT NULL
  ) STRICT;
INSERT INTO events VALUES(1,1750068000882,'receiver-configured',NULL,'receiver noc gets alarms from the severity warning up',NULL,'{"receiver":"noc","destination":"f6f2ef","minSeverity":"warning","toldUntil":{}}');
INSERT INTO events VALUES(2,1750068000886,'started',NULL,'notrufd 0.1.0 started',NULL,'{"version":"0.1.0"}');
INSERT INTO events VALUES(3,1750068000887,'added','koeln-112','configured as type 1',NULL,'{"type":1}');
INSERT INTO events VALUES(4,1750068000888,'added','bonn-112','configured as type 2',NULL,'{"type":2}');
INSERT INTO events VALUES(5,1750068000888,'added','aachen-112','configured as type 1',NULL,'{"type":1}');
INSERT INTO events VALUES(6,1750068000888,'added','trier-112','configured as type 3',NULL,'{"type":3}');
INSERT INTO events VALUES(7,1750068001602,'available','koeln-112','OPTIONS answered',NULL,'{"firstAnswerAt":1750068001601}');
INSERT INTO events VALUES(8,1750068001640,'available','bonn-112','OPTIONS answered',NULL,'{"firstAnswerAt":1750068001640}');
INSERT INTO events VALUES(9,1750068001641,'available','aachen-112','OPTIONS answered',NULL,'{"firstAnswerAt":1750068001641}');
INSERT INTO events VALUES(10,1750068001642,'available','trier-112','OPTIONS answered',NULL,'{"firstAnswerAt":1750068001642}');
INSERT INTO events VALUES(11,1750068002686,'token-created',NULL,'token trier created, with the role answering-point','night shift','{"name":"trier","role":"answering-point","connections":["trier-112"]}');
INSERT INTO events VALUES(12,1750068003803,'token-created',NULL,'token former created, with the role viewer','night shift','{"name":"former","role":"viewer","connections":null}');
INSERT INTO events VALUES(13,1750068004569,'token-revoked',NULL,'token former revoked','night shift','{"name":"former"}');
INSERT INTO events VALUES(14,1750068004841,'policy-stored',NULL,'NormalNextHopRoutePolicy trier-112 of trier.example was stored','trier','{"type":"NormalNextHopRoutePolicy","owner":"trier.example","name":"trier-112","expiresAt":4070908800000,"digest":"9d4b600e7593b01b7e765b65b5085aeb85c8a972db8b3e723eaec51da3bc41c3"}');
INSERT INTO events VALUES(15,1750068004878,'service-state-set','trier-112','evacuated','trier','{"state":"Unstaffed","until":null}');
INSERT INTO events VALUES(16,1750068006740,'unavailable','koeln-112','5 OPTIONS in a row unanswered: no response within 0.6 s (UDP 127.0.157.10:5070: silent)',NULL,'{"firstMissAt":1750068004939}');
INSERT INTO events VALUES(17,1750068006740,'alarm-raised','koeln-112','koeln-112 is unavailable: 5 OPTIONS in a row unanswered: no response within 0.6 s (UDP 127.0.157.10:5070: silent)',NULL,'{"id":"8c8f2e003bb8630a","alarm":"connection-unavailable","subject":null,"severity":"critical","flapping":false}');
INSERT INTO events VALUES(18,1750068006741,'redirect-on','koeln-112','calls are redirected to bonn-112 (fault)',NULL,'{"to":"bonn-112","reason":"fault"}');
INSERT INTO events VALUES(19,1750068006741,'alarm-raised','bonn-112','koeln-112, the substitute of bonn-112, is unavailable',NULL,'{"id":"784509e10c010993","alarm":"substitute-down","subject":null,"severity":"major","flapping":false}');
INSERT INTO events VALUES(20,1750068006742,'alarm-raised','aachen-112','koeln-112, the substitute of aachen-112, is unavailable',NULL,'{"id":"804da9028833f508","alarm":"substitute-down","subject":null,"severity":"major","flapping":false}');
INSERT INTO events VALUES(21,1750068006742,'alarm-raised','trier-112','koeln-112, the substitute of trier-112, is unavailable',NULL,'{"id":"6129008f66fb14be","alarm":"substitute-down","subject":null,"severity":"major","flapping":false}');
INSERT INTO events VALUES(22,1750068010147,'available','koeln-112','3 OPTIONS in a row answered',NULL,'{"firstAnswerAt":1750068009944}');
INSERT INTO events VALUES(23,1750068010246,'stable','koeln-112','stable for 0.3 s',NULL,'{}');
INSERT INTO events VALUES(24,1750068010247,'alarm-cleared','koeln-112','no longer so: koeln-112 is unavailable: 3 OPTIONS in a row answered',NULL,'{"id":"8c8f2e003bb8630a","alarm":"connection-unavailable","subject":null}');
INSERT INTO events VALUES(25,1750068010247,'redirect-off','koeln-112','calls go to their own connection again',NULL,'{}');
INSERT INTO events VALUES(26,1750068010247,'alarm-cleared','bonn-112','no longer so: koeln-112, the substitute of bonn-112, is unavailable',NULL,'{"id":"784509e10c010993","alarm":"substitute-down","subject":null}');
INSERT INTO events VALUES(27,1750068010247,'alarm-cleared','aachen-112','no longer so: koeln-112, the substitute of aachen-112, is unavailable',NULL,'{"id":"804da9028833f508","alarm":"substitute-down","subject":null}');
INSERT INTO events VALUES(28,1750068010247,'alarm-cleared','trier-112','no longer so: koeln-112, the substitute of trier-112, is unavailable',NULL,'{"id":"6129008f66fb14be","alarm":"substitute-down","subject":null}');
INSERT INTO events VALUES(29,1750068011109,'outage-note','koeln-112','outage of 2025-06-16 12:00:04: maintenance; Router replaced','night shift','{"note":"Router replaced","maintenance":true,"clear":false,"outageAt":1750068004000}');
INSERT INTO events VALUES(30,1750068015188,'tdm-note',NULL,'Alfa in 2025-05: measures: Last trunk moved; likelihood: Low','night shift','{"month":"2025-05","operator":"Alfa","measures":"Last trunk moved","likelihood":"Low"}');
INSERT INTO events VALUES(31,1750068015881,'request-on','aachen-112','Räumung','night shift','{"until":4086583200000}');
INSERT INTO events VALUES(32,1750068015881,'redirect-on','aachen-112','calls are redirected to koeln-112 (request)',NULL,'{"to":"koeln-112","reason":"request"}');
INSERT INTO events VALUES(33,1750068017853,'unavailable','bonn-112','5 OPTIONS in a row unanswered: no response within 0.6 s (UDP 127.0.157.11:5070: silent)',NULL,'{"firstMissAt":1750068016048}');
INSERT INTO events VALUES(34,1750068017853,'alarm-raised','bonn-112','bonn-112 is unavailable: 5 OPTIONS in a row unanswered: no response within 0.6 s (UDP 127.0.157.11:5070: silent)',NULL,'{"id":"e30f14895c724b5d","alarm":"connection-unavailable","subject":null,"severity":"critical","flapping":false}');
INSERT INTO events VALUES(35,1750068017854,'redirect-on','bonn-112','calls are redirected to koeln-112 (fault)',NULL,'{"to":"koeln-112","reason":"fault"}');
INSERT INTO events VALUES(36,1750068017854,'alarm-raised','koeln-112','bonn-112, the substitute of koeln-112, is unavailable',NULL,'{"id":"8ac8f26b4d2bd9f1","alarm":"substitute-down","subject":null,"severity":"major","flapping":false}');
INSERT INTO events VALUES(37,1750068018823,'alarm-acknowledged','bonn-112','bonn-112 is unavailable: 5 OPTIONS in a row unanswered: no response within 0.6 s (UDP 127.0.157.11:5070: silent)','night shift','{"id":"e30f14895c724b5d","alarm":"connection-unavailable","subject":null}');
INSERT INTO events VALUES(38,1750068019169,'alarm-raised',NULL,'the TDM report for 2025-05 is due on 2025-06-16, but there are no records for 29 of its days',NULL,'{"id":"613818ee6c6be720","alarm":"report-due","subject":"2025-05","severity":"warning","flapping":false}');
INSERT INTO events VALUES(39,1750068021216,'alarm-raised',NULL,'receiver noc gets no alarms: it answered HTTP 503 Service Unavailable',NULL,'{"id":"e3382785f157706b","alarm":"receiver-failing","subject":"noc","severity":"major","flapping":false}');
INSERT INTO events VALUES(40,1750068021441,'stopped',NULL,'stopped by SIGTERM',NULL,'{}');
CREATE TABLE watched (
    id    TEXT PRIMARY KEY,
    began INTEGER NOT NULL,
    ended INTEGER NOT NULL
  ) STRICT;
INSERT INTO watched VALUES('9c1b7ff5-7f84-4e41-b509-b45ff91ba6a6',1750068001314,1750068021437);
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
  , service     TEXT, origin      TEXT, access      TEXT, technology  TEXT, location    TEXT, location_by TEXT, priority    INTEGER NOT NULL DEFAULT 0, rule        TEXT, queued_ms   INTEGER) STRICT;
INSERT INTO calls VALUES(1,1750068006885,'rDX-Mc58Prp2-97ZvSN2fF','redirect','127.0.157.2','127.0.157.2','198222112','koeln-112','bonn-112','fault',302,NULL,'emergency',NULL,'unknown',NULL,'missing',NULL,0,NULL,NULL);
INSERT INTO calls VALUES(2,1750068010269,'kds4i4qRW3HEWx-ft2IYnb','redirect','127.0.157.2','127.0.157.2','198222112','koeln-112','koeln-112',NULL,302,NULL,'emergency',NULL,'unknown',NULL,'missing',NULL,0,NULL,NULL);
CREATE TABLE dialog_key (key TEXT NOT NULL) STRICT;
INSERT INTO dialog_key VALUES('2736C6B9657AF0F6D376D14FDF53A548B07C747261DEA3BAE86B725765D52C15');
CREATE TABLE dialog_hops (
    dialog TEXT NOT NULL, -- both are hashes
    hop    TEXT NOT NULL,
    at     INTEGER NOT NULL,
    PRIMARY KEY (dialog, hop)
  ) STRICT;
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
INSERT INTO imports VALUES(1,1750068012924,'outages',NULL,'night shift','landed',1735686000000,1748728799999,1,0);
INSERT INTO imports VALUES(2,1750068014279,'cdr','gw','night shift','landed',1746432000000,1746525600000,4,0);
CREATE TABLE import_files (
    import INTEGER NOT NULL,
    path   TEXT NOT NULL,
    stamp  TEXT NOT NULL,               -- size and time of change, by which a watched folder knows it again
    PRIMARY KEY (import, path)
  ) STRICT, WITHOUT ROWID;
INSERT INTO import_files VALUES(1,'/srv/outages.csv','100 1797741665510');
INSERT INTO import_files VALUES(2,'/srv/cdr.csv','194 1797741665510');
CREATE TABLE imported_covers (
    import     INTEGER NOT NULL,
    connection TEXT NOT NULL,
    type       INTEGER NOT NULL,
    named      INTEGER NOT NULL,        -- by an outage or by --connection
    began      INTEGER NOT NULL,
    ended      INTEGER NOT NULL
  ) STRICT;
INSERT INTO imported_covers VALUES(1,'koeln-112',1,1,1735686000000,1748728800000);
INSERT INTO imported_covers VALUES(1,'bonn-112',2,0,1735686000000,1748728800000);
INSERT INTO imported_covers VALUES(1,'aachen-112',1,0,1735686000000,1748728800000);
INSERT INTO imported_covers VALUES(1,'trier-112',3,0,1735686000000,1748728800000);
CREATE TABLE imported_outages (
    import     INTEGER NOT NULL,
    connection TEXT NOT NULL,
    began      INTEGER NOT NULL,
    ended      INTEGER NOT NULL,
    cause      TEXT NOT NULL,
    note       TEXT NOT NULL
  ) STRICT;
INSERT INTO imported_outages VALUES(1,'koeln-112',1740906900000,1740912300000,'Fibre cut','Ticket 4711');
CREATE TABLE imported_calls (
    at        INTEGER NOT NULL,
    call_hash TEXT NOT NULL,
    trunk     TEXT NOT NULL,
    called    TEXT NOT NULL,
    source    TEXT NOT NULL,
    import    INTEGER NOT NULL,         -- the source's first that brought it
    PRIMARY KEY (at, call_hash, trunk, called, source)
  ) STRICT, WITHOUT ROWID;
INSERT INTO imported_calls VALUES(1746432000000,'0PYxyh3bqNs7z8ueBXzcmN','TDM-A-1','112','gw',2);
INSERT INTO imported_calls VALUES(1746435600000,'nAq-UcbmZV2B3i0ETU-xlJ','TDM-A-1','117','gw',2);
INSERT INTO imported_calls VALUES(1746522000000,'fByX3xfAZpJIIrCvCaZSUV','TDM-A-2','112','gw',2);
INSERT INTO imported_calls VALUES(1746525600000,'ABKj-gAMXcJu5ljDxY4Szs','SIP-B','112','gw',2);
CREATE TABLE imported_hours (
    import INTEGER NOT NULL,
    hour   INTEGER NOT NULL
  ) STRICT;
INSERT INTO imported_hours VALUES(2,485120);
INSERT INTO imported_hours VALUES(2,485121);
INSERT INTO imported_hours VALUES(2,485145);
INSERT INTO imported_hours VALUES(2,485146);
CREATE TABLE open_alarms (
    id           TEXT PRIMARY KEY,
    raised       INTEGER NOT NULL, -- events.seq
    acknowledged INTEGER           -- events.seq
  ) STRICT, WITHOUT ROWID;
INSERT INTO open_alarms VALUES('613818ee6c6be720',38,NULL);
INSERT INTO open_alarms VALUES('8ac8f26b4d2bd9f1',36,NULL);
INSERT INTO open_alarms VALUES('e30f14895c724b5d',34,37);
INSERT INTO open_alarms VALUES('e3382785f157706b',39,NULL);
CREATE TABLE receivers (name TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;
INSERT INTO receivers VALUES('noc');
CREATE TABLE outbox (
    receiver TEXT NOT NULL,
    seq      INTEGER NOT NULL,
    notice   TEXT NOT NULL, -- JSON
    PRIMARY KEY (receiver, seq)
  ) STRICT, WITHOUT ROWID;
INSERT INTO outbox VALUES('noc',9,'{"id":"e30f14895c724b5d-raised","event":"raised","alarm":"connection-unavailable","connection":"bonn-112","severity":"critical","at":"2025-06-16T10:00:17.853Z","text":"bonn-112 is unavailable: 5 OPTIONS in a row unanswered: no response within 0.6 s (UDP 127.0.157.11:5070: silent)","alarmId":"e30f14895c724b5d","subject":null,"since":"2025-06-16T10:00:17.853Z","repeat":false}');
INSERT INTO outbox VALUES('noc',10,'{"id":"8ac8f26b4d2bd9f1-raised","event":"raised","alarm":"substitute-down","connection":"koeln-112","severity":"major","at":"2025-06-16T10:00:17.854Z","text":"bonn-112, the substitute of koeln-112, is unavailable","alarmId":"8ac8f26b4d2bd9f1","subject":null,"since":"2025-06-16T10:00:17.854Z","repeat":false}');
INSERT INTO outbox VALUES('noc',11,'{"id":"613818ee6c6be720-raised","event":"raised","alarm":"report-due","connection":null,"severity":"warning","at":"2025-06-16T10:00:19.169Z","text":"the TDM report for 2025-05 is due on 2025-06-16, but there are no records for 29 of its days","alarmId":"613818ee6c6be720","subject":"2025-05","since":"2025-06-16T10:00:19.169Z","repeat":false}');
CREATE TABLE tokens (
    name        TEXT PRIMARY KEY COLLATE NOCASE,
    hash        TEXT NOT NULL UNIQUE, -- SHA-256 of the token, in hex
    role        TEXT NOT NULL,
    connections TEXT,                 -- an answering point's own, as a JSON array
    created     INTEGER NOT NULL
  ) STRICT;
INSERT INTO tokens VALUES('trier','7945824db55ad54a700821c36ac625ee9085561cec788eb4facf7aa6f02e8f87','answering-point','["trier-112"]',1750068002686);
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
INSERT INTO policies VALUES('NormalNextHopRoutePolicy','trier.example','trier-112',replace(replace('{ "signature":"h1CIH3PCxeQrVJIMS0saIU0qGRXjxYMGXtojliAS7KN66G8hWa8SKs4k0zPvkVwWgefW6ubXARQACe-iJESdAroA3ooXVPeJ3jt6w0SVnZWdQ2Su4fBR-UIdA5zmjTQG9mEmlPIwGhgWFefCan-G0wQA",\r\n	"payload" : "eyJwb2xpY3lFeHBpcmF0aW9uVGltZSI6IjIwOTktMDEtMDFUMDA6MDA6MDBaIiwicG9saWN5VHlwZSI6Ik5vcm1hbE5leHRIb3BSb3V0ZVBvbGljeSIsInBvbGljeU93bmVyIjoidHJpZXIuZXhhbXBsZSIsInBvbGljeVF1ZXVlTmFtZSI6InRyaWVyLTExMiIsInBvbGljeVJ1bGVzIjpbeyJpZCI6InIxIiwicHJpb3JpdHkiOjEsImNvbmRpdGlvbnMiOlt7ImNvbmRpdGlvblR5cGUiOiJTZXJ2aWNlU3RhdGVDb25kaXRpb24iLCJzZXJ2aWNlIjoidHJpZXItMTEyIiwiY29uZGl0aW9uIjoiRVEiLCJ2YWx1ZSI6IlVuc3RhZmZlZCJ9XSwiYWN0aW9ucyI6W3siYWN0aW9uVHlwZSI6IlJvdXRlQWN0aW9uIiwicmVjaXBpZW50VXJpIjoia29lbG4tMTEyIn1dfV19", "protected":"eyJhbGciOiJFZERTQSIsIng1YyI6WyJNSUlCcFRDQ0FTV2dBd0lCQWdJVUpHLzd5UUlieUdZWldYTGlHeGxFM21jSUpTY3dCUVlESzJWeE1Ca3hGekFWQmdOVkJBTU1EbFJsYzNRZ1lYVjBhRzl5YVhSNU1CNFhEVEkxTURZeE5qQTVOVGsxT1ZvWERUSTFNRGN4TmpBNU5UazFPVm93R0RFV01CUUdBMVVFQXd3TmRISnBaWEl1WlhoaGJYQnNaVEJETUFVR0F5dGxjUU02QUozZVprRExzaEJrcFo4eFVVaEpXTS93Z0tsT0RFM3dLK1hidTZyQVBDaVhranJ2c0p1bG1WdCt6THNSa1duUjN2WkZzQlk5VTRHYWdLTm5NR1V3SFFZRFZSME9CQllFRlBuRHpyb0lvWHRNV2hmNmRhM2hNRVFRYVF2NU1COEdBMVVkSXdRWU1CYUFGQXhjYzhsZWRkdlh0MytJV0NPbXVUTnVWeHdzTUFrR0ExVWRFd1FDTUFBd0dBWURWUjBSQkJFd0Q0SU5kSEpwWlhJdVpYaGhiWEJzWlRBRkJnTXJaWEVEY3dCRUN1VXdtM0txb1pFanZwUVNOKzRwYWJ0ZDZjbm02QzFzUnJZMXc0UUhScU1NTjhPZFljYWVld2RoVmpsRGd4L2VuQTJFeFBUbFVvQ1hWR2puWWpsVGJxVW4xV0VEYlloRzlGKy9GNkl1QmxOanVyZWRvM2xTS0lFUzFlUWUzVjFFYWwyQS8rbU1OSzlxZ2FLWjFFOTJEQUE9Il19" }\n','\r',char(13)),'\n',char(10)),'d646b194df11c59246a1c325f3f58665ee7f213ca615f640c54a4722f1371dfb',1750068004841,'trier');
CREATE TABLE held_channels (
    dialog     TEXT PRIMARY KEY, -- a hash of the Call-ID and both tags
    connection TEXT NOT NULL,
    until      INTEGER NOT NULL  -- when it counts as ended, without a sign of life
  ) STRICT;
CREATE TABLE decisions (
    key      TEXT PRIMARY KEY,
    decision TEXT NOT NULL -- JSON
  ) STRICT;
CREATE TABLE ledger (
    node         TEXT,             -- our name, once we have been in a cluster
    entered      INTEGER NOT NULL, -- events.seq up to which the journal's decisions are in the table above
    clock_offset INTEGER NOT NULL  -- how far the cluster's fastest clock was last seen to be ahead of ours
  ) STRICT;
INSERT INTO ledger VALUES(NULL,0,0);
CREATE TABLE copied (
    position TEXT,   -- JSON
    until    INTEGER -- it has all that the node recorded up to this time
  ) STRICT;
INSERT INTO copied VALUES(NULL,NULL);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('imports',2);
CREATE INDEX events_by_kind ON events (kind, connection);
CREATE INDEX events_by_connection ON events (connection);
CREATE INDEX calls_by_time ON calls (at);
CREATE INDEX imported_covers_by_import ON imported_covers (import);
CREATE INDEX imported_outages_by_import ON imported_outages (import);
CREATE INDEX imported_hours_by_import ON imported_hours (import);
CREATE INDEX imported_hours_by_hour ON imported_hours (hour);
CREATE TRIGGER alarm_raised AFTER INSERT ON events WHEN new.kind = 'alarm-raised' BEGIN
    INSERT OR IGNORE INTO open_alarms (id, raised) VALUES (new.detail ->> 'id', new.seq);
  END;
CREATE TRIGGER alarm_acknowledged AFTER INSERT ON events WHEN new.kind = 'alarm-acknowledged' BEGIN
    UPDATE open_alarms SET acknowledged = new.seq WHERE id = new.detail ->> 'id';
  END;
CREATE TRIGGER alarm_cleared AFTER INSERT ON events WHEN new.kind = 'alarm-cleared' BEGIN
    DELETE FROM open_alarms WHERE id = new.detail ->> 'id';
  END;
COMMIT;
