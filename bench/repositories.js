// Scratch clones with generated commits. The repository that is measured is only ever read.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';

export const BRANCH = 'bench';
/** Patches are spread over this many files, chosen evenly among those that allocate. */
const EDITED_FILES = 4000;
const FILES_PER_PATCH = 2;
const COMMITS_PER_TAG = 500;

/**
 * @param {string} repository
 * @param {string[]} args
 * @returns {string}
 */
export function git(repository, ...args) {
  return execFileSync('git', ['-C', repository, ...args], { encoding: 'latin1', maxBuffer: 1 << 30 });
}

/**
 * A bare clone that borrows the repository's objects, with its branch at a revision.
 * @param {string} repository
 * @param {string} revision
 * @param {string} folder
 * @returns {string}
 */
export function borrow(repository, revision, folder) {
  git('.', 'clone', '--quiet', '--bare', '--shared', repository, folder);
  git(folder, 'update-ref', `refs/heads/${BRANCH}`, git(repository, 'rev-parse', `${revision}^{commit}`).trim());
  git(folder, 'symbolic-ref', 'HEAD', `refs/heads/${BRANCH}`);
  return folder;
}

/**
 * @param {string} repository
 * @returns {string[]}
 */
export function allocatingFiles(repository) {
  const found = git(repository, 'grep', '-l', '-E', 'k[mz]alloc', 'HEAD', '--', '*.c').match(/(?<=^HEAD:).+/gm) ?? [];
  return found.filter((_, index) => index % Math.ceil(found.length / EDITED_FILES) === 0);
}

/**
 * A file with its lines shifted and a site at its end, which successive edits introduce, convert and delete.
 * @param {string} original
 * @param {number} edit
 * @returns {string}
 */
export function edited(original, edit) {
  const call = ['kmalloc(n * 2, GFP_KERNEL)', 'kmalloc_array(n, 2, GFP_KERNEL)', 'NULL'][edit % 3];
  return `${'\n'.repeat(edit + 1)}${original}\nvoid *generated(int n)\n{\n\treturn ${call};\n}\n`;
}

/**
 * Adds merges to the branch, each of one patch whose blobs are new.
 * @param {string} clone
 * @param {string[]} paths
 * @param {number} count
 * @returns {Promise<void>}
 */
export async function addMerges(clone, paths, count) {
  const [tip = '', time = ''] = git(clone, 'log', '-1', '--format=%H %ct', BRANCH).trim().split(' ');
  /** @type {Map<string, string>} */
  const originals = new Map();
  function* commands() {
    for (let merge = 0, mark = 0; merge < count; merge++) {
      const parent = merge === 0 ? tip : `:${mark}`;
      let changes = '';
      for (let edit = merge * FILES_PER_PATCH; edit < (merge + 1) * FILES_PER_PATCH; edit++) {
        const path = paths[edit % paths.length] ?? '';
        if (!originals.has(path)) originals.set(path, git(clone, 'cat-file', 'blob', `${tip}:${path}`));
        const content = edited(originals.get(path) ?? '', Math.floor(edit / paths.length));
        yield Buffer.from(`blob\nmark :${++mark}\ndata ${content.length}\n${content}\n`, 'latin1');
        changes += `M 100644 :${mark} ${path}\n`;
      }
      const committer = `committer Generator <generator@example.org> ${Number(time) + 3600 * (merge + 1)} +0000`;
      const head = `commit refs/heads/${BRANCH}\nmark :`;
      yield `${head}${++mark}\n${committer}\ndata 5\nPatch\nfrom ${parent}\n${changes}\n`;
      yield `${head}${++mark}\n${committer}\ndata 5\nMerge\nfrom ${parent}\nmerge :${mark - 1}\n${changes}\n`;
      if ((merge + 1) % COMMITS_PER_TAG === 0) yield `reset refs/tags/generated-${merge + 1}\nfrom :${mark}\n\n`;
    }
  }
  const child = spawn('git', ['-C', clone, '-c', 'pack.compression=1', 'fast-import', '--quiet'], {
    stdio: ['pipe', 'inherit', 'inherit'],
  });
  const [, [code]] = await Promise.all([pipeline(Readable.from(commands()), child.stdin), once(child, 'close')]);
  if (code !== 0) throw new Error('git fast-import failed.');
}
