import { readdirSync, lstatSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { treewide } from '../../../test/support/treewide.ts';

export const open = (name) => `void *${name}(int ${name}s)\n{\n\treturn kmalloc(${name}s * 2, GFP_KERNEL);\n}\n`;
export const converted = (name) => open(name).replace(/kmalloc\((\w+) \* 2/, 'kmalloc_array($1, 2');

/** Every entry under a folder with its size and time of change. */
export function fingerprint(folder) {
  return readdirSync(folder, { recursive: true }).map((name) => {
    const { size, mtimeMs } = lstatSync(join(folder, name));
    return `${name} ${size} ${mtimeMs}`;
  });
}

/** Bad input gives exit code 2, no result, and one line. */
export async function expectRefusal(args, message, options = undefined) {
  const { code, stdout, stderr } = await treewide(args, options);
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr).toMatch(/^treewide: [^\n]+\n$/);
  expect(stderr).toMatch(message);
  return stderr;
}
