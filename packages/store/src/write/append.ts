import type { Ownership } from '@treewide/subsystems';
import type { Queries } from '../connection.ts';
import type { Batch } from './batch.ts';
import { copyRows } from './copy.ts';
import { addPaths, findPaths } from './paths.ts';

/** Adds a batch after the history's last commit, within the caller's transaction. */
export async function appendBatch(sql: Queries, batch: Batch, ownership: Ownership): Promise<void> {
  const { historyId, rowsByPath, changedPaths } = batch;
  const ids = await findPaths(sql, historyId, [...new Set([...rowsByPath.keys(), ...changedPaths])]);
  const changedIds = [...changedPaths].flatMap((path) => ids.get(path) ?? []);
  const unknown = [...rowsByPath.keys()].filter((path) => !ids.has(path));
  for (const [path, id] of await addPaths(sql, historyId, unknown, ownership)) ids.set(path, id);
  for (const [path, rows] of rowsByPath) for (const row of rows) row.path_id = ids.get(path) ?? 0;

  if (changedIds.length > 0) {
    // Look-ups in JSON, not joins: the planner has no statistics for a history that is still being filled.
    const sites = sql.json(Object.fromEntries(batch.endedSites));
    await sql`
      update site_versions set to_position = (${sites}::jsonb ->> id)::int
      where history_id = ${historyId} and path_id = any(${changedIds}) and to_position is null and ${sites}::jsonb ? id`;
    await sql`delete from excerpts where history_id = ${historyId} and path_id = any(${changedIds})`;
  }
  for (const [path, position] of batch.endedUnread) {
    await sql`
      update unread set to_position = ${position}
      where history_id = ${historyId} and path_id = ${ids.get(path) ?? 0} and to_position is null`;
  }
  await copyRows(sql, 'commits', batch.commits);
  for (const [table, rows] of Object.entries(batch.tables)) await copyRows(sql, table, rows);
  await sql`update histories set tip_position = tip_position + ${batch.commits.length} where id = ${historyId}`;
}
