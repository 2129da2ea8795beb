import type { Audit } from '@treewide/audit';
import type { Ownership } from '@treewide/subsystems';
import type { Queries } from '../connection.ts';
import { copyRows, jsonb } from './copy.ts';

export interface Audited {
  repositoryId: number;
  commit: string;
  /** Changes whenever the commit's audit could. */
  key: string;
}

export async function hasAudit(sql: Queries, { repositoryId, commit, key }: Audited): Promise<boolean> {
  const { count } = await sql`
    select from audits where repository_id = ${repositoryId} and commit = ${commit} and rules_key = ${key}`;
  return count > 0;
}

/** Within the caller's transaction. */
export async function replaceAudit(
  sql: Queries,
  { repositoryId, commit, key }: Audited,
  { hazards, reviews }: Audit,
  ownership: Ownership,
): Promise<void> {
  const repository = { repository_id: repositoryId };
  await sql`delete from audits where repository_id = ${repositoryId}`;
  await sql`insert into audits ${sql({ ...repository, commit, rules_key: key })}`;
  const hazardRows = hazards.map(({ check, path, line, column, message, related }) => {
    const subsystem = ownership.ownerOf(path).name;
    return { ...repository, check, path, line, column, subsystem, message, related: jsonb(related) };
  });
  await copyRows(sql, 'hazards', hazardRows);
  const reviewRows = reviews.map(({ path, line, column, places }) => {
    return { ...repository, path, line, column, places: jsonb(places) };
  });
  await copyRows(sql, 'reviews', reviewRows);
  await sql`update histories set version = default where repository_id = ${repositoryId} and shown`;
}
