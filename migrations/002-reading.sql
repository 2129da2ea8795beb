-- Indexes that only the API's reading needs.

create index on triage_entries (batch);

-- Counts open sites by confidence and UAPI without a look at their rows.
create index on site_versions (history_id, cleanup) include (path_id, from_position, to_position, confidence, uapi)
  where state = 'open';
