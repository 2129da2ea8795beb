import type { Hazard, Review } from '@treewide/audit';
import type { Snapshot } from './snapshot.ts';

export interface StoredHazard extends Hazard {
  subsystem: string;
}

/** The commit that was audited last, if any was. */
export async function readAuditedCommit({ sql, repository }: Snapshot): Promise<string | null> {
  const [audit] = await sql<{ commit: string }[]>`select commit from audits where repository_id = ${repository.id}`;
  return audit?.commit ?? null;
}

/** @param path A file, or a directory with all that lies under it. */
export async function readHazards(
  { sql, repository }: Snapshot,
  { subsystem, path }: { subsystem?: string; path?: string },
): Promise<StoredHazard[]> {
  return sql<StoredHazard[]>`
    select "check", path, line, "column", message, related, subsystem from hazards
    where repository_id = ${repository.id}
      ${subsystem ? sql`and subsystem = ${subsystem}` : sql``}
      ${path ? sql`and starts_with(path || '/', ${`${path}/`})` : sql``}
    order by path, line, "column", "check" collate "C"`;
}

/** The places to review before converting the member at this spot of the audited commit; null if the audit missed it. */
export async function readReview(
  { sql, repository }: Snapshot,
  { path, line, column }: Omit<Review, 'places'>,
): Promise<Review['places'] | null> {
  const [review] = await sql<Pick<Review, 'places'>[]>`
    select places from reviews
    where repository_id = ${repository.id} and path = ${path} and line = ${line} and "column" = ${column}`;
  return review?.places ?? null;
}
