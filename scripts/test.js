import { spawnSync } from 'node:child_process';
import { root, setUp } from './steps.js';

/** Programs that some tests need: the Debian package, and the names that each goes by. */
const programs = {
  chromium: [process.env.CHROMIUM_PATH ?? 'chromium', 'chromium-browser', 'google-chrome'],
  'redis-server': ['redis-server'],
};

/** @returns {string[]} */
function missingPackages() {
  return Object.entries(programs)
    .filter(([, names]) => !names.some((name) => spawnSync(name, ['--version']).status === 0))
    .map(([name]) => name);
}

/** @param {string[]} args */
function aptGet(args) {
  const asRoot = process.getuid?.() === 0 ? [] : ['sudo', '--non-interactive'];
  const [program = '', ...rest] = [...asRoot, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args];
  return spawnSync(program, rest, { stdio: 'ignore' }).status === 0;
}

await setUp();

let missing = missingPackages();
if (missing.length > 0) {
  console.error(`Trying to install ${missing.join(' and ')}…`);
  if (aptGet(['update'])) aptGet(['install', '--yes', '--no-install-recommends', ...missing]);
  missing = missingPackages();
}
for (const name of missing) {
  console.error(`${name} is missing and could not be installed, so the tests that need it can't run.`);
}
if (missing.length > 0 && process.env.CI === 'true') process.exit(1);

const vitest = ['node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)];
process.exit(spawnSync(process.execPath, vitest, { cwd: root, stdio: 'inherit' }).status ?? 1);
