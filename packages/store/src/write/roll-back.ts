import type { Queries } from '../connection.ts';
import { deleteUnusedPaths } from './paths.ts';

/** Makes a history what it was when `position` was its last commit, within the caller's transaction. */
export async function rollBack(sql: Queries, historyId: number, position: number): Promise<void> {
  for (const table of ['commits', 'total_changes', 'usage_changes', 'events', 'excerpts']) {
    await sql`delete from ${sql(table)} where history_id = ${historyId} and position > ${position}`;
  }
  for (const table of ['site_versions', 'unread']) {
    await sql`delete from ${sql(table)} where history_id = ${historyId} and from_position > ${position}`;
    await sql`update ${sql(table)} set to_position = null where history_id = ${historyId} and to_position > ${position}`;
  }
  await deleteUnusedPaths(sql, historyId);
  await sql`
    update histories set tip_position = ${position}, announced_position = least(announced_position, ${position})
    where id = ${historyId}`;
}
