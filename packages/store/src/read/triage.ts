import { randomUUID } from 'node:crypto';
import { TreewideError } from '@treewide/core';
import type { ISql } from 'postgres';
import { readCommit } from './commits.ts';
import { isoDate } from './fragments.ts';
import { matchSites, type SiteCriteria, type Verdict } from './sites.ts';
import type { Snapshot } from './snapshot.ts';

export interface Triage {
  verdict: Verdict | null;
  link: string | null;
  note: string | null;
}

/** One action, on one site or many. The place and the triage are those of its first site. */
export interface TriageAction extends Triage {
  batch: string;
  sites: number;
  commit: string;
  story: string;
  cleanup: string;
  path: string;
  line: number;
  createdAt: string;
  undoneAt: string | null;
}

/** The triage in force, by story. Stories with neither verdict nor note are left out. */
export async function readTriage({ sql, repository }: Snapshot, stories: string[]): Promise<Map<string, Triage>> {
  const rows = await sql<(Triage & { story: string })[]>`
    select story, verdict, link, note from triage
    where repository_id = ${repository.id} and story = any(${stories}::text[]) and num_nonnulls(verdict, link, note) > 0`;
  return new Map(rows.map(({ story, ...triage }) => [story, triage]));
}

/** Triages the sites that match. A field that is left out stays as it is, but a link goes with its verdict. */
export async function writeTriage(
  snapshot: Snapshot,
  criteria: SiteCriteria,
  { verdict, link, note }: Partial<Triage>,
): Promise<{ batch: string; sites: number }> {
  const { sql, history, repository } = snapshot;
  const { commit } = await readCommit(snapshot, criteria.position);
  const batch = randomUUID();
  const keptLink = verdict === undefined ? sql`t.link` : sql`case when t.verdict = ${verdict} then t.link end`;
  const { count } = await sql`
    insert into triage_entries
      (repository_id, batch, story, site_id, commit, cleanup, path, line, scope, name, verdict, link, note)
    select ${repository.id}, ${batch}, v.story, v.id, ${commit}, cleanup, path, line, scope, name,
      ${verdict === undefined ? sql`t.verdict` : verdict},
      ${link === undefined ? keptLink : link},
      ${note === undefined ? sql`t.note` : note}
    from (select * from site_versions where ${matchSites(snapshot, criteria)}) v
    join paths p on p.history_id = ${history.id} and p.id = v.path_id
    left join lateral (
      select * from triage where repository_id = ${repository.id} and story = v.story collate "default" limit 1
    ) t on true
    order by path, line, "column"`;
  return { batch, sites: count };
}

/** Takes an action back, which brings back what it replaced. Doing so twice changes nothing more. */
export async function undoTriage(
  sql: ISql,
  repositoryId: number,
  batch: string,
): Promise<{ batch: string; sites: number }> {
  const { count } = await sql`
    update triage_entries set undone_at = coalesce(undone_at, now())
    where repository_id = ${repositoryId} and batch = ${batch}`;
  if (count === 0) {
    throw new TreewideError('unknown-triage', 'This repository has no such triage action; see its triage log.', 404);
  }
  return { batch, sites: count };
}

/** Newest first. With a story, only the actions on that site, each as it went for that site. */
export async function readTriageLog(
  { sql, repository }: Snapshot,
  { story, offset, limit }: { story?: string; offset: number; limit: number },
): Promise<{ items: TriageAction[]; total: number }> {
  const entries = sql`
    from triage_entries where repository_id = ${repository.id} ${story === undefined ? sql`` : sql`and story = ${story}`}`;
  const [items, [{ total }]] = await sql.batch([
    sql<TriageAction[]>`
      select batch, (select count(*)::int from triage_entries where batch = e.batch) as sites,
        commit, story, cleanup, path, line, verdict, link, note,
        ${isoDate(sql, 'created_at')} as "createdAt", ${isoDate(sql, 'undone_at')} as "undoneAt"
      from (select min(id) as id ${entries} group by batch order by 1 desc offset ${offset} limit ${limit}) firsts
      join triage_entries e using (id)
      order by id desc`,
    sql<[{ total: number }]>`select count(distinct batch)::int as total ${entries}`,
  ]);
  return { items, total };
}
