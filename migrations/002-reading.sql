-- Indexes that only the API's reading needs.

create index on triage_entries (batch);

-- Finds the open sites at the tip among all their older versions, and counts them without a look at their rows.
create index on site_versions (history_id, cleanup, to_position)
  include (path_id, from_position, confidence, uapi, story) where state = 'open';
