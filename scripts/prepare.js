// npm runs this before it packs and after it installs, which is how a tarball or a git URL comes built.
import { setUp } from './steps.js';

const isInstallingForSetUp = process.env.TREEWIDE_SETTING_UP === '1';
const lacksBuildTools = process.env.npm_command !== 'pack' && /\bdev\b/.test(process.env.npm_config_omit ?? '');
if (!isInstallingForSetUp && !lacksBuildTools) await setUp();
