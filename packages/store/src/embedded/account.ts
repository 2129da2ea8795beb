import { execFileSync, spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';

/** Who a PostgreSQL program runs as. It is empty for the current user. */
export interface Account {
  uid?: number;
  gid?: number;
}

/** In a range that neither Debian nor systemd hands out, so no other program can read the database's files. */
const UNNAMED_ID = 65530;

/** PostgreSQL refuses to run as root. In another user's data folder, as for a backup, its files must stay that user's. */
export function serverAccount(data: string): Account {
  if (process.getuid?.() !== 0) return {};
  const { uid, gid } = statSync(data);
  return uid === 0 ? { uid: UNNAMED_ID, gid: UNNAMED_ID } : { uid, gid };
}

/** Unlike the server, `initdb` needs a user with a name. */
export function setUpAccount(): Account {
  if (process.getuid?.() !== 0) return {};
  return { uid: Number(execFileSync('id', ['-u', 'nobody'], { encoding: 'utf8' })), gid: UNNAMED_ID };
}

/** Whether the account may run this program or enter this folder. */
export function canReach(account: Account, path: string): boolean {
  return spawnSync('/bin/sh', ['-c', 'test -x "$0"', path], { ...account, cwd: '/' }).status === 0;
}

export function giveTo({ uid, gid }: Account, folder: string): void {
  if (uid !== undefined) execFileSync('chown', ['-hR', `${uid}:${gid}`, folder], { stdio: 'pipe' });
}
