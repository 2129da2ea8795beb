import { hideCredentials } from '@treewide/core';
import type { Queries, Sql } from './connection.ts';
import { insertRepository, listRepositories, type RepositorySettings } from './repositories.ts';
import { lockRuns } from './runs.ts';
import { jsonb } from './write/copy.ts';
import { holdTriage, repointStories } from './write/stories.ts';

export interface SavedTriage {
  batch: string;
  story: string;
  siteId: string;
  commit: string;
  cleanup: string;
  path: string;
  line: number;
  scope: string;
  name: string;
  lastSiteId: string | null;
  lastCommit: string | null;
  lastPath: string | null;
  verdict: 'false-positive' | 'wont-fix' | 'patch-sent' | null;
  link: string | null;
  note: string | null;
  createdAt: string;
  undoneAt: string | null;
}

/** All that people entered about one repository. The triage is its whole log, oldest first. */
export interface SavedRepository extends RepositorySettings {
  triage: SavedTriage[];
}

function columnOf(field: string): string {
  return field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}

/** Through JSON, which keeps the microseconds of a time. */
async function readTriage(sql: Queries, repositoryId: number): Promise<SavedTriage[]> {
  const rows = await sql<{ entry: SavedTriage }[]>`
    select to_json(entry) as entry from (
      select batch, story, site_id as "siteId", commit, cleanup, path, line, scope, name,
        last_site_id as "lastSiteId", last_commit as "lastCommit", last_path as "lastPath",
        verdict, link, note, created_at as "createdAt", undone_at as "undoneAt"
      from triage_entries where repository_id = ${repositoryId} order by id
    ) entry`;
  return rows.map(({ entry }) => entry);
}

export function readEntered(sql: Sql): Promise<SavedRepository[]> {
  return sql.begin('isolation level repeatable read read only', async (sql) => {
    const saved: SavedRepository[] = [];
    for (const { id, name, url, ref, since, schedule, timeZone, configuration } of await listRepositories(sql)) {
      saved.push({ name, url, ref, since, schedule, timeZone, configuration, triage: await readTriage(sql, id) });
    }
    return saved;
  });
}

/** Returns how many entries were new. The log is written anew, since an entry's place in it decides which wins. */
async function mergeTriage(sql: Queries, repositoryId: number, saved: SavedTriage[]): Promise<number> {
  await holdTriage(sql, repositoryId);
  const present = await readTriage(sql, repositoryId);
  const keyOf = ({ batch, siteId }: SavedTriage): string => `${batch} ${siteId}`;
  const known = new Set(present.map(keyOf));
  const added = saved.filter((entry) => !known.has(keyOf(entry)));
  if (added.length === 0) return 0;
  const log = [...added, ...present].sort((a, b) => Date.parse(a.createdAt) - Date.parse(b.createdAt));
  const rows = log.map((entry) =>
    Object.fromEntries(Object.entries(entry).map(([field, value]) => [columnOf(field), value])),
  );
  const columns = Object.keys(rows[0] ?? {});
  await sql`delete from triage_entries where repository_id = ${repositoryId}`;
  await sql`
    insert into triage_entries (repository_id, ${sql(columns)})
    select ${repositoryId}, ${sql(columns)}
    from jsonb_populate_recordset(null::triage_entries, ${jsonb(rows)}::text::jsonb)`;
  await repointStories(sql, repositoryId);
  return added.length;
}

/** Adds what the database lacks, all or nothing, and keeps what it has. Returns how much was added. */
export function restoreEntered(sql: Sql, saved: SavedRepository[]): Promise<{ repositories: number; triage: number }> {
  return sql.begin(async (sql) => {
    const added = { repositories: 0, triage: 0 };
    for (const { triage, ...settings } of saved) {
      const known = (await listRepositories(sql)).find(
        ({ url, ref }) => hideCredentials(url) === hideCredentials(settings.url) && ref === settings.ref,
      );
      if (known) await lockRuns(sql, known.id);
      else added.repositories++;
      added.triage += await mergeTriage(sql, known?.id ?? (await insertRepository(sql, settings)), triage);
    }
    return added;
  });
}
