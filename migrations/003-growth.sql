-- Finds the sites at any commit among all their other versions, and counts them without a look at their rows.
-- The second key tells roughly how many commits a version lasted, and is null for one that still stands.

drop index site_versions_history_id_cleanup_to_position_path_id_from_p_idx;

create index site_versions_by_lifetime on site_versions
  (history_id, width_bucket(to_position - from_position, '{4,16,64,256,1024,4096,16384,65536}'::int[]), to_position)
  include (from_position, path_id, cleanup, state, confidence, uapi, story);

-- Compressing a row that fits a page anyway takes longer than all else that is done with it.
alter table analyses set (toast_tuple_target = 8160);
alter table excerpts set (toast_tuple_target = 8160);
