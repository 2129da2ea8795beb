export * from './columns.ts';
export { csvChunks, type Cell } from './csv.ts';
