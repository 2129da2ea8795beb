export type { WorkerSettings } from './context.ts';
export { checkSource } from './source.ts';
export { offerDueRuns, startWorker } from './worker.ts';
