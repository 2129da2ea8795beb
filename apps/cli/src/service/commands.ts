import type { Command } from 'commander';
import type { Flags } from './settings.ts';

/** Adds the commands that need a database. Their modules load only when one runs, so the others start fast. */
export function addServiceCommands(program: Command): void {
  program
    .command('serve')
    .argument('[repo...]')
    .option('--port <number>')
    .option('--host <address>')
    .option('--data <folder>')
    .action(async (sources: string[], flags: Flags) => (await import('./roles.ts')).serve(sources, flags));
}
