-- What people entered. Everything after this part can be rebuilt from git.

create table repositories (
  id integer generated always as identity primary key,
  name text not null,
  -- May hold credentials, so it is shown only through hideCredentials.
  url text not null,
  ref text not null default 'HEAD',
  since text,
  schedule text,
  time_zone text not null default 'UTC',
  -- YAML that stands in for the tree's treewide.yaml.
  configuration text,
  status text not null default 'queued' check (status in ('queued', 'scanning', 'ready', 'failed')),
  error text,
  created_at timestamptz not null default now(),
  unique (url, ref)
);

-- A log: a story's triage is its newest entry that is not undone.
create table triage_entries (
  id integer generated always as identity primary key,
  repository_id integer not null references repositories on delete cascade,
  -- Entries made in one action share it, and are undone together.
  batch uuid not null,
  story text not null,
  -- The site as it was seen, from which its story is found again in a rebuilt history.
  site_id text not null,
  commit text not null,
  cleanup text not null,
  path text not null,
  line integer not null,
  scope text not null,
  name text not null,
  -- Where the story last stood before a history was replaced or cut back, in case `commit` leaves the mainline.
  last_site_id text,
  last_commit text,
  last_path text,
  -- Null is no verdict: a note alone, or cleared triage.
  verdict text check (verdict in ('false-positive', 'wont-fix', 'patch-sent')),
  link text,
  note text,
  created_at timestamptz not null default now(),
  undone_at timestamptz
);
create index on triage_entries (repository_id, story, id);

create view triage as
  select distinct on (repository_id, story) repository_id, story, verdict, link, note, created_at
  from triage_entries where undone_at is null
  order by repository_id, story, id desc;

-- One row. Its id keeps this database's jobs apart from another's in a shared Redis.
create table installation (id uuid not null);
insert into installation values (gen_random_uuid());

-- The record of what has to be scanned. The queue only delivers it, and is refilled from here.
create table runs (
  id integer generated always as identity primary key,
  repository_id integer not null references repositories on delete cascade,
  trigger text not null check (trigger in ('added', 'changed', 'manual', 'schedule', 'start')),
  status text not null default 'queued' check (status in ('queued', 'running', 'done', 'failed', 'cancelled')),
  phase text check (phase in ('fetch', 'tip', 'history', 'audit', 'reports')),
  done integer not null default 0,
  total integer not null default 0,
  phase_started_at timestamptz,
  -- New mainline commits that the run stored.
  commits integer not null default 0,
  error text,
  -- How often a worker took the run, and how many of those ended in a failed fetch or in a crash.
  attempts integer not null default 0,
  failures integer not null default 0,
  retry_at timestamptz,
  queued_at timestamptz not null default now(),
  started_at timestamptz,
  finished_at timestamptz
);
create index on runs (repository_id, id);
create index on runs (id) where status in ('queued', 'running');

-- A cache, so it needs no write-ahead log: PostgreSQL empties it after a crash.
create unlogged table analyses (
  key text collate "C" not null,
  blob text collate "C" not null,
  analysis text not null,
  primary key (key, blob)
);

create sequence history_versions as integer;

-- One reading of a mainline under one set of rules. Readers see the one that is `shown`.
create table histories (
  id integer generated always as identity primary key,
  repository_id integer not null references repositories on delete cascade,
  rules_key text not null,
  analysis_key text not null default '',
  ownership_key text not null,
  -- The blob id of the .mailmap that names its authors.
  mailmap text not null default '',
  -- The version of Treewide that last scanned it.
  program text not null default '',
  -- CleanupInfo[]
  cleanups jsonb not null,
  -- A `tip` history holds the newest commit alone and no events. It is shown while the first whole one is built.
  start text not null check (start in ('root', 'shallow', 'since', 'tip')),
  shown boolean not null default false,
  -- The last commit stored. Every row up to it is whole.
  tip_position integer not null default -1,
  -- Whether that commit was the tip of the ref when it was stored. Never so for a `tip` history.
  complete boolean not null default false,
  -- The last commit whose events went to the webhook, or needed none.
  announced_position integer not null default -1,
  -- Grows with every write to this history, so readers can cache by it. No two histories share a value.
  version integer not null default nextval('history_versions')
);
create unique index on histories (repository_id) where shown;

-- The large tables below have no foreign keys, which would be checked row by row. They go with their history.

create table commits (
  history_id integer not null,
  position integer not null,
  commit text not null,
  date timestamptz not null,
  subject text not null,
  tags text[] not null,
  totals jsonb not null,
  usage jsonb not null,
  files integer not null,
  candidates integer not null,
  primary key (history_id, position)
);
create index on commits (history_id, commit text_pattern_ops);
create index on commits (history_id, position) where tags <> '{}';

-- Every path that has rows in this history, with its owner at the tip.
create table paths (
  history_id integer not null,
  id integer not null,
  path text collate "C" not null,
  subsystem text not null,
  primary key (history_id, id),
  unique (history_id, path)
);
create index on paths (history_id, subsystem);

create table subsystems (
  history_id integer not null,
  name text not null,
  kind text not null check (kind in ('section', 'group', 'directory')),
  status text,
  maintainers text[] not null,
  reviewers text[] not null,
  lists text[] not null,
  primary key (history_id, name)
);

-- A site as it stood from `from_position` until just before `to_position`, or up to the tip if that is null.
create table site_versions (
  history_id integer not null,
  path_id integer not null,
  from_position integer not null,
  to_position integer,
  id text collate "C" not null,
  story text collate "C" not null,
  cleanup text not null,
  rule text not null,
  state text not null,
  line integer not null,
  "column" integer not null,
  scope text not null,
  name text not null,
  uapi boolean not null,
  confidence text not null,
  reason text not null,
  suggestion text,
  snippet text not null
);
create index on site_versions (history_id, path_id, to_position);
create index on site_versions (history_id, story);
create index on site_versions (history_id, to_position) where story <> id;

-- Lines around a file's sites, so that the API can show source without a copy of the repository.
create table excerpts (
  history_id integer not null,
  path_id integer not null,
  -- The position of the commit that they were taken from.
  position integer not null,
  -- [{ "line": the first line's number, "text": lines joined by \n }]
  ranges text not null,
  primary key (history_id, path_id)
);

create table total_changes (
  history_id integer not null,
  position integer not null,
  path_id integer not null,
  cleanup text not null,
  open integer not null,
  converted integer not null,
  exempt integer not null
);
create index on total_changes (history_id, position);
create index on total_changes (history_id, path_id);

create table usage_changes (
  history_id integer not null,
  position integer not null,
  path_id integer not null,
  name text not null,
  calls integer not null
);
create index on usage_changes (history_id, position);
create index on usage_changes (history_id, path_id);

create table events (
  history_id integer not null,
  position integer not null,
  -- Orders the events of one commit.
  ordinal integer not null,
  kind text not null,
  cleanup text not null,
  story text collate "C" not null,
  scan_id text not null,
  path_id integer not null,
  line integer not null,
  scope text not null,
  name text not null,
  origin_commit text not null,
  origin_author text not null,
  origin_date timestamptz not null,
  origin_subject text not null,
  primary key (history_id, position, ordinal)
);
create index on events (history_id, story);
create index on events (history_id, path_id);

-- Code that was not read: a whole file if `line` is null.
create table unread (
  history_id integer not null,
  path_id integer not null,
  from_position integer not null,
  to_position integer,
  line integer,
  reason text not null
);
create index on unread (history_id, path_id);

create function delete_history_rows() returns trigger language plpgsql as $$
begin
  delete from commits where history_id = old.id;
  delete from paths where history_id = old.id;
  delete from subsystems where history_id = old.id;
  delete from site_versions where history_id = old.id;
  delete from excerpts where history_id = old.id;
  delete from total_changes where history_id = old.id;
  delete from usage_changes where history_id = old.id;
  delete from events where history_id = old.id;
  delete from unread where history_id = old.id;
  return null;
end $$;
create trigger delete_rows after delete on histories for each row execute function delete_history_rows();

-- The audit of a repository's tip.
create table audits (
  repository_id integer primary key references repositories on delete cascade,
  commit text not null,
  rules_key text not null
);

create table hazards (
  repository_id integer not null references audits on delete cascade,
  "check" text not null,
  path text collate "C" not null,
  line integer not null,
  "column" integer not null,
  subsystem text not null,
  message text not null,
  related jsonb not null
);
create index on hazards (repository_id);

create table reviews (
  repository_id integer not null references audits on delete cascade,
  path text collate "C" not null,
  line integer not null,
  "column" integer not null,
  places jsonb not null
);
create index on reviews (repository_id, path);
