import { createHash } from 'node:crypto';
import { lstat, readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { RAW_DIFF, parseRawDiff } from './changes.ts';
import { runGit, splitFields, type Environment } from './process.ts';

/** A change whose new side git may not hold: then it is the content itself. */
export interface Edit {
  path: string;
  before: string | null;
  after: string | Uint8Array | null;
}

/** The content of a regular file, or null. */
export async function readRegularFile(path: string): Promise<Buffer | null> {
  return (await lstat(path).catch(() => null))?.isFile() ? readFile(path) : null;
}

function isBlob(content: Buffer, id: string): boolean {
  const hash = createHash(id.length === 40 ? 'sha1' : 'sha256');
  return hash.update(`blob ${content.length}\0`).update(content).digest('hex') === id;
}

/** Git runs a repository's filters on files whose times leave a doubt. This empties them all. */
async function withoutFilters(gitDir: string): Promise<Environment> {
  const listing = await runGit(gitDir, ['config', '-z', '--name-only', '--list']);
  const keys = splitFields(listing).filter((key) => /^filter\..*\.(clean|process|required)$/s.test(key));
  const env: Environment = { GIT_CONFIG_COUNT: String(keys.length) };
  keys.forEach((key, index) =>
    Object.assign(env, { [`GIT_CONFIG_KEY_${index}`]: key, [`GIT_CONFIG_VALUE_${index}`]: '' }),
  );
  return env;
}

export interface Uncommitted {
  gitDir: string;
  workTree: string;
  /** Null before the first commit. */
  base: string | null;
  /** Only what is staged; otherwise the work tree, with new files that aren't ignored. */
  staged: boolean;
  wanted(path: string): boolean;
}

export async function uncommittedEdits({ gitDir, workTree, base, staged, wanted }: Uncommitted): Promise<Edit[]> {
  // `git commit -a` shows its hooks an index of its own.
  const index = process.env.GIT_INDEX_FILE;
  const env = {
    ...(await withoutFilters(gitDir)),
    GIT_WORK_TREE: workTree,
    GIT_INDEX_FILE: index && resolve(workTree, index),
  };
  const git = (...args: string[]): Promise<Buffer> => runGit(gitDir, args, { cwd: workTree, env });
  const tree = base ?? (await git('hash-object', '-t', 'tree', '--stdin')).toString().trim();
  const [diff, untracked] = await Promise.all([
    git('diff-index', ...(staged ? ['--cached'] : []), ...RAW_DIFF, tree, '--'),
    staged ? [] : git('ls-files', '-z', '--others', '--exclude-standard').then(splitFields),
  ]);
  const changes = parseRawDiff(diff).filter(({ path }) => wanted(path));
  if (staged) return changes;

  const blobs = new Map<string, string | null>(untracked.filter(wanted).map((path) => [path, null]));
  for (const { path, before } of changes) blobs.set(path, before);
  const edits: Edit[] = [];
  for (const [path, before] of blobs) {
    const after = await readRegularFile(join(workTree, path));
    // Git lists a file that was only touched as well.
    if (!(before && after && isBlob(after, before))) edits.push({ path, before, after });
  }
  return edits;
}
