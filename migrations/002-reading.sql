-- Indexes that only the API's reading needs.

create index on triage_entries (batch);
