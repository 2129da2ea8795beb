import { setUp } from './steps.js';

await setUp();
// npm runs scripts in the package's folder; a relative path means the folder where the user typed it.
process.chdir(process.env.INIT_CWD ?? '.');
process.argv.splice(2, 0, 'serve');
await import(new URL('../dist/treewide.js', import.meta.url).href);
