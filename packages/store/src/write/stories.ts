import type { Queries } from '../connection.ts';

// Triage hangs on a story, whose name depends on where history starts, on the rules and on the commits. So when
// one of those changes, each entry's story is found again from the places where its site was seen.

/** Waits for triage that is being entered, and keeps more out until the transaction ends. */
export async function holdTriage(sql: Queries, repositoryId: number): Promise<void> {
  await sql`select from histories where repository_id = ${repositoryId} and shown for no key update`;
}

/** Notes where each triaged story last stood in the shown history, before that is replaced or cut back. */
export async function rememberStories(sql: Queries, repositoryId: number): Promise<void> {
  await holdTriage(sql, repositoryId);
  await sql`
    update triage_entries set (last_site_id, last_commit, last_path) = (last.id, last.commit, last.path)
    from (
      select distinct on (v.story) v.story, v.id, c.commit, p.path
      from histories h
      join site_versions v on v.history_id = h.id
      join commits c on c.history_id = h.id and c.position = coalesce(v.to_position - 1, h.tip_position)
      join paths p on p.history_id = h.id and p.id = v.path_id
      where h.repository_id = ${repositoryId} and h.shown
        and v.story in (select story from triage_entries where repository_id = ${repositoryId})
      order by v.story, v.from_position desc
    ) last
    where repository_id = ${repositoryId} and triage_entries.story = last.story`;
}

/**
 * Points each entry at its site's story in the shown history. A sighting whose commit is on the mainline decides,
 * by its line before its id, since new rules may number like sites anew. Failing that, the latest id does.
 * An entry whose site is not there stays as it is, and is looked for again after each scan.
 */
export async function repointStories(sql: Queries, repositoryId: number): Promise<void> {
  await holdTriage(sql, repositoryId);
  const { count } = await sql`
    update triage_entries set story = found.story
    from (
      select e.id, best.story
      from triage_entries e
      join histories h on h.repository_id = e.repository_id and h.shown
      cross join lateral (
        select v.story
        from (values (e.site_id, e.commit, e.path, e.line), (e.last_site_id, e.last_commit, e.last_path, null))
          seen (id, commit, path, line)
        join paths p on p.history_id = h.id and p.path = seen.path collate "C"
        join site_versions v on v.history_id = h.id and v.path_id = p.id and v.cleanup = e.cleanup
        left join commits c on c.history_id = h.id and c.commit = seen.commit
        cross join lateral (
          select v.id = seen.id collate "C" as same_id,
            coalesce(c.position is not null and v.line = seen.line and v.name = e.name, false) as same_place
        ) likeness
        where (same_id or same_place) and (
          c.position is null or (v.from_position <= c.position and (v.to_position is null or v.to_position > c.position)))
        order by c.position is null, same_place desc, same_id desc, seen.line nulls first, v.from_position desc
        limit 1
      ) best
      where e.repository_id = ${repositoryId}
    ) found
    where triage_entries.id = found.id and triage_entries.story <> found.story collate "C"`;
  if (count > 0) await sql`update histories set version = default where repository_id = ${repositoryId} and shown`;
}
