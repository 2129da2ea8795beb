import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { inflateSync } from 'node:zlib';

/** Larger ones are left to git, which streams them. */
const MAX_BYTES = 4 * 1024 * 1024;

/** A blob that lies in a file of its own, as those of a new commit or a small fetch do. */
export function readLooseBlob(folder: string, id: string): Buffer | undefined {
  const file = join(folder, id.slice(0, 2), id.slice(2));
  if ((statSync(file, { throwIfNoEntry: false })?.size ?? Infinity) > MAX_BYTES) return undefined;
  const bytes = inflateSync(readFileSync(file), { maxOutputLength: MAX_BYTES });
  const start = bytes.indexOf(0) + 1;
  return bytes.toString('latin1', 0, start) === `blob ${bytes.length - start}\0` ? bytes.subarray(start) : undefined;
}
