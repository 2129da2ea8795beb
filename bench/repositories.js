// Scratch clones with generated commits. The repository that is measured is only ever read.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';

export const BRANCH = 'bench';
/** Patches are spread over this many files, chosen evenly among those that allocate. */
const EDITED_FILES = 4000;
/** A mainline commit of Linux changes about as many C files as such a merge does. */
const [PATCHES_PER_MERGE, FILES_PER_PATCH] = [4, 4];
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
 * Adds merges to the branch. Every blob is new, and the last patch also adds a file.
 * @param {string} clone
 * @param {string[]} paths
 * @param {number} count
 * @returns {Promise<void>}
 */
export async function addMerges(clone, paths, count) {
  const [tip = '', time = ''] = git(clone, 'log', '-1', '--format=%H %ct', BRANCH).trim().split(' ');
  const edits = count * PATCHES_PER_MERGE * FILES_PER_PATCH;
  const blob = (/** @type {number} */ mark, /** @type {string} */ content) =>
    Buffer.from(`blob\nmark :${mark}\ndata ${content.length}\n${content}\n`, 'latin1');
  function* commands() {
    // File by file, since fast-import makes a delta only of the blob before.
    for (const [index, path] of paths.slice(0, edits).entries()) {
      const original = git(clone, 'cat-file', 'blob', `${tip}:${path}`);
      for (let edit = index; edit < edits; edit += paths.length) {
        yield blob(edit + 1, edited(original, Math.floor(edit / paths.length)));
      }
    }
    yield blob(edits + 1, edited(`/* ${tip} */\n#include <linux/slab.h>`, 0));
    for (let merge = 0, edit = 0, mark = edits + 1; merge < count; merge++) {
      const parent = merge === 0 ? tip : `:${mark}`;
      const committer = `committer Generator <generator@example.org> ${Number(time) + 3600 * (merge + 1)} +0000`;
      const head = () => `commit refs/heads/${BRANCH}\nmark :${++mark}\n${committer}\ndata 5\n`;
      let all = '';
      for (let patch = 0; patch < PATCHES_PER_MERGE; patch++) {
        let changes = '';
        for (let file = 0; file < FILES_PER_PATCH; file++)
          changes += `M 100644 :${edit + 1} ${paths[edit++ % paths.length]}\n`;
        if (edit === edits) changes += `M 100644 :${edits + 1} generated/${tip}.c\n`;
        yield `${head()}Patch\n${patch === 0 ? `from ${parent}\n` : ''}${changes}\n`;
        all += changes;
      }
      yield `${head()}Merge\nfrom ${parent}\nmerge :${mark - 1}\n${all}\n`;
      if ((merge + 1) % COMMITS_PER_TAG === 0) yield `reset refs/tags/generated-${merge + 1}\nfrom :${mark}\n\n`;
    }
  }
  const child = spawn('git', ['-C', clone, '-c', 'pack.compression=1', 'fast-import', '--quiet'], {
    stdio: ['pipe', 'inherit', 'inherit'],
  });
  const [, [code]] = await Promise.all([pipeline(Readable.from(commands()), child.stdin), once(child, 'close')]);
  if (code !== 0) throw new Error('git fast-import failed.');
}
