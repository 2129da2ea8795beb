import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';

/** The path of the first of these programs, or undefined so that its tests skip. With CI=true nothing may skip. */
function findProgram(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const found = names.flatMap((name) => folders.map((folder) => resolve(folder, name))).find(existsSync);
  if (!found && process.env.CI === 'true') throw new Error(`${names[0]} is missing, and CI may skip no test.`);
  return found;
}

export const findChromium = () =>
  findProgram(process.env.CHROMIUM_PATH ?? 'chromium', 'chromium-browser', 'google-chrome');
export const findRedis = () => findProgram('redis-server');
