import type { Audit } from '@treewide/audit';
import type { Rules } from '@treewide/history';
import type { Queries } from '../connection.ts';
import { copyRows, jsonb } from './copy.ts';

/** Hazards carry their subsystem, so ownership counts too. */
function keyOf({ key, ownershipKey }: Rules): string {
  return `${key} ${ownershipKey}`;
}

export async function hasAudit(sql: Queries, repositoryId: number, commit: string, rules: Rules): Promise<boolean> {
  const { count } = await sql`
    select from audits where repository_id = ${repositoryId} and commit = ${commit} and rules_key = ${keyOf(rules)}`;
  return count > 0;
}

/** Within the caller's transaction. */
export async function replaceAudit(
  sql: Queries,
  repositoryId: number,
  { commit, rules, hazards, reviews }: Audit & { commit: string; rules: Rules },
): Promise<void> {
  const repository = { repository_id: repositoryId };
  await sql`delete from audits where repository_id = ${repositoryId}`;
  await sql`insert into audits ${sql({ ...repository, commit, rules_key: keyOf(rules) })}`;
  const hazardRows = hazards.map(({ check, path, line, column, message, related }) => {
    const subsystem = rules.ownership.ownerOf(path).name;
    return { ...repository, check, path, line, column, subsystem, message, related: jsonb(related) };
  });
  await copyRows(sql, 'hazards', hazardRows);
  const reviewRows = reviews.map(({ path, line, column, places }) => {
    return { ...repository, path, line, column, places: jsonb(places) };
  });
  await copyRows(sql, 'reviews', reviewRows);
  await sql`update histories set version = default where repository_id = ${repositoryId} and shown`;
}
