import type { Ownership, Subsystem } from '@treewide/subsystems';
import type { Queries } from '../connection.ts';
import { copyRows, jsonb } from './copy.ts';

/** The ids of those of the paths that the history has. */
export async function findPaths(sql: Queries, historyId: number, paths: string[]): Promise<Map<string, number>> {
  const rows = await sql<{ path: string; id: number }[]>`
    select path, id from paths where history_id = ${historyId} and path = any(${paths})`;
  return new Map(rows.map(({ path, id }) => [path, id]));
}

export async function addPaths(
  sql: Queries,
  historyId: number,
  paths: string[],
  ownership: Ownership,
): Promise<Map<string, number>> {
  if (paths.length === 0) return new Map();
  const [{ last }] = await sql<[{ last: number }]>`
    select coalesce(max(id), 0) as last from paths where history_id = ${historyId}`;
  const owned = paths.map((path, index) => ({ id: last + 1 + index, path, owner: ownership.ownerOf(path) }));
  const rows = owned.map(({ id, path, owner }) => ({ history_id: historyId, id, path, subsystem: owner.name }));
  await copyRows(sql, 'paths', rows);
  await addSubsystems(sql, historyId, owned);
  return new Map(owned.map(({ id, path }) => [path, id]));
}

async function addSubsystems(sql: Queries, historyId: number, owned: { owner: Subsystem }[]): Promise<void> {
  const subsystems = [...new Map(owned.map(({ owner }) => [owner.name, owner])).values()];
  await sql`
    insert into subsystems (history_id, name, kind, status, maintainers, reviewers, lists)
    select ${historyId}, name, kind, status, maintainers, reviewers, lists
    from jsonb_populate_recordset(null::subsystems, ${jsonb(subsystems)}::text::jsonb)
    on conflict do nothing`;
}

/** Gives every path its owner anew. No other row names a subsystem, so all history follows. */
export async function regroup(sql: Queries, historyId: number, ownership: Ownership): Promise<void> {
  const paths = await sql<{ id: number; path: string; subsystem: string }[]>`
    select id, path, subsystem from paths where history_id = ${historyId}`;
  const owned = paths.map((row) => ({ ...row, owner: ownership.ownerOf(row.path) }));
  const moved = owned.filter(({ subsystem, owner }) => subsystem !== owner.name);
  const names = jsonb(Object.fromEntries(moved.map(({ id, owner }) => [id, owner.name])));
  await sql`
    update paths set subsystem = (select ${names}::text::jsonb) ->> id::text
    where history_id = ${historyId} and id = any(${moved.map(({ id }) => id)})`;
  await sql`delete from subsystems where history_id = ${historyId}`;
  await addSubsystems(sql, historyId, owned);
}

/** After a roll-back, so that a history is the same however it was reached. */
export async function deleteUnusedPaths(sql: Queries, historyId: number): Promise<void> {
  await sql`
    delete from paths where history_id = ${historyId} and id = any(array(
      select id from paths where history_id = ${historyId}
      except select path_id from total_changes where history_id = ${historyId}
      except select path_id from usage_changes where history_id = ${historyId}
      except select path_id from unread where history_id = ${historyId}))`;
  await sql`
    delete from subsystems where history_id = ${historyId}
      and name not in (select subsystem from paths where history_id = ${historyId})`;
}
