import { buildDashboard, buildPrograms, install } from './steps.js';

install();
await buildPrograms();
if (!process.argv.includes('--no-dashboard')) await buildDashboard();
