import { AUDIT_VERSION } from '@treewide/audit';
import { auditCommit } from '@treewide/history';
import { hasAudit, replaceAudit } from '@treewide/store/write/index';
import type { RunContext } from './context.ts';
import type { Scanned } from './scan.ts';

export async function auditTip(
  { sql, claim, signal, progress }: RunContext,
  { analyses, tip }: Scanned,
): Promise<void> {
  const { key, ownershipKey, ownership } = analyses.rules;
  // Hazards carry their subsystem, so ownership counts too.
  const audited = { repositoryId: claim.repository.id, commit: tip, key: `${AUDIT_VERSION} ${key} ${ownershipKey}` };
  if (await hasAudit(sql, audited)) return;
  progress('audit');
  const audit = await auditCommit(analyses, tip, { signal, onFiles: (done, total) => progress('audit', done, total) });
  await claim.write((sql) => replaceAudit(sql, audited, audit, ownership));
}
