export type { WorkerSettings } from './context.ts';
export { offerDueRuns, startWorker } from './worker.ts';
