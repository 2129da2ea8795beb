// Applies patches to copies of the files that they name, in a scratch folder. Applying them to a temporary index
// instead would touch the repository's object files.
import { mkdir, mkdtemp, readFile, readdir, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { TreewideError } from '@treewide/core';
import { causeIn, runGit, splitFields } from './process.ts';
import type { Repository } from './repository.ts';
import { readRegularFile, type Edit } from './uncommitted.ts';

export interface Mailbox {
  name: string;
  content: Buffer;
}

type Git = (args: string[], input?: Uint8Array) => Promise<Buffer>;

function gitOutsideRepository(folder: string, name: string, problem: string, advice: string): Git {
  const explain = (errors: string): TreewideError =>
    new TreewideError('bad-patch', `${name} ${problem} (${causeIn(errors)}); ${advice}.`);
  return (args, input) => runGit(join(folder, '.git'), args, { cwd: folder, input }, explain);
}

/** The diff in each mail, decoded. A plain diff counts as one mail; a cover letter has none. */
async function diffsIn({ name, content }: Mailbox, scratch: string): Promise<Mailbox[]> {
  const folder = await mkdtemp(join(scratch, 'mail-'));
  const git = gitOutsideRepository(folder, name, 'is not a patch', 'give a diff or the output of "git format-patch"');
  // A CR on the first line came from saving the file. Any other is part of the patched source.
  const savedWithCr = content[content.indexOf('\n') - 1] === 13;
  const withoutMark = content.subarray(content.toString('latin1', 0, 3) === '\xEF\xBB\xBF' ? 3 : 0);
  if (withoutMark.length > 0)
    await git(['mailsplit', '-b', '-d6', '-o.', ...(savedWithCr ? [] : ['--keep-cr'])], withoutMark);
  const diffs: Mailbox[] = [];
  for (const mail of (await readdir(folder)).sort()) {
    await git(['mailinfo', '-n', '--no-scissors', 'message', 'diff'], await readFile(join(folder, mail)));
    const diff = await readFile(join(folder, 'diff'));
    if (/^(diff --git |\+\+\+ )/m.test(diff.toString('latin1'))) diffs.push({ name, content: diff });
  }
  return diffs;
}

async function applyAt(repository: Repository, base: string, diffs: Mailbox[], scratch: string): Promise<Edit[]> {
  const folder = await mkdtemp(join(scratch, 'tree-'));
  const files = await repository.changes(null, base);
  const blobAt = new Map(files.map(({ path, after }) => [path, after]));
  const touched = new Set<string>();
  for (const { name, content } of diffs) {
    const git = gitOutsideRepository(
      folder,
      name,
      `does not apply to ${base.slice(0, 12)}`,
      'name the commit that it was made for',
    );
    const apply = ['apply', '--whitespace=nowarn', '--include=*.[ch]'];
    // Read backwards, a patch lists the old names of what it renames.
    const listings = [
      await git([...apply, '--numstat', '-z'], content),
      await git([...apply, '--numstat', '-z', '-R'], content),
    ];
    for (const path of listings.flatMap(splitFields).map((line) => line.replace(/^\S+\t\S+\t/, ''))) {
      // Git refuses a path that leaves the tree, but only once it applies the patch.
      if (touched.has(path) || path.split('/').some((part) => part === '..' || part === '.git')) continue;
      touched.add(path);
      const blob = blobAt.get(path);
      if (!blob) continue;
      await mkdir(dirname(join(folder, path)), { recursive: true });
      await writeFile(join(folder, path), await repository.requireBlob(blob, path), { flag: 'wx' });
    }
    await git(apply, content);
  }
  return Promise.all(
    [...touched].map(async (path) => ({
      path,
      before: blobAt.get(path) ?? null,
      after: await readRegularFile(join(folder, path)),
    })),
  );
}

/** Where a series may apply: its `base-commit`, the parent of the commit that it was made from, or HEAD. */
async function likelyBases(repository: Repository, mailboxes: Mailbox[]): Promise<string[]> {
  const text = mailboxes.map(({ content }) => content.toString('latin1')).join('\n');
  const named = /^base-commit: ([0-9a-f]{40,})/m.exec(text)?.[1];
  // A cover letter carries the id of the last commit, so the first patch's own line is needed.
  const source = [...text.slice(0, text.search(/^diff /m)).matchAll(/^From ([0-9a-f]{40,}) /gm)].at(-1)?.[1];
  const bases = [
    named && (await repository.tryResolve(named)),
    source && (await repository.tryResolve(`${source}^`)),
    await repository.resolve('HEAD'),
  ];
  return bases.filter((base): base is string => Boolean(base));
}

/** What a series of patches does to C files, all of them together. */
export async function patchEdits(repository: Repository, mailboxes: Mailbox[], base: string | null): Promise<Edit[]> {
  const scratch = await mkdtemp(join(tmpdir(), 'treewide-patch-'));
  try {
    const diffs: Mailbox[] = [];
    for (const mailbox of mailboxes) diffs.push(...(await diffsIn(mailbox, scratch)));
    if (diffs.length === 0) {
      const names = mailboxes.map(({ name }) => name).join(', ');
      throw new TreewideError(
        'bad-patch',
        `There is no patch in ${names}; give a diff or the output of "git format-patch".`,
      );
    }
    const failures: unknown[] = [];
    for (const candidate of base ? [base] : await likelyBases(repository, mailboxes)) {
      try {
        return await applyAt(repository, candidate, diffs, scratch);
      } catch (error) {
        failures.push(error);
      }
    }
    throw failures[0];
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
