import type { Queries } from '../connection.ts';
import { copyRows } from './copy.ts';

export interface WantedExcerpt {
  pathId: number;
  path: string;
  /** Those of the file's sites at the tip. */
  lines: number[];
}

export interface Excerpt {
  pathId: number;
  /** JSON, as the table describes it. */
  ranges: string;
}

/** The files with sites at the tip that lack an excerpt. A commit that changes a file deletes its excerpt. */
export async function listWantedExcerpts(sql: Queries, historyId: number): Promise<WantedExcerpt[]> {
  return sql<WantedExcerpt[]>`
    select id as "pathId", path, lines
    from (
      select id, path from paths
      where history_id = ${historyId} and id not in (select path_id from excerpts where history_id = ${historyId})
      offset 0
    ) lacking,
    lateral (
      select array_agg(line order by line) as lines from site_versions
      where history_id = ${historyId} and path_id = lacking.id and to_position is null
    ) sites
    where lines is not null`;
}

export async function addExcerpts(
  sql: Queries,
  historyId: number,
  position: number,
  excerpts: Excerpt[],
): Promise<void> {
  const rows = excerpts.map(({ pathId, ranges }) => ({
    history_id: historyId,
    path_id: pathId,
    position,
    ranges,
  }));
  await copyRows(sql, 'excerpts', rows);
}

/** Between two histories that end in the same commit under the same rules. */
export async function copyExcerpts(sql: Queries, fromId: number, toId: number): Promise<void> {
  await sql`
    insert into excerpts (history_id, path_id, position, ranges)
    select ${toId}, new.id, (select tip_position from histories where id = ${toId}), e.ranges
    from excerpts e
    join paths old on old.history_id = e.history_id and old.id = e.path_id
    join paths new on new.history_id = ${toId} and new.path = old.path
    where e.history_id = ${fromId}
    on conflict do nothing`;
}
