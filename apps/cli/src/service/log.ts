import { hideCredentials } from '@treewide/core';
import { pino, type Logger } from 'pino';
import type { Settings } from './settings.ts';

function asText(line: string): string {
  const { time, level, msg, repository, err } = JSON.parse(line) as {
    time: string;
    level: string;
    msg: string;
    repository?: string;
    err?: { stack?: string };
  };
  const words = [
    new Date(time).toTimeString().slice(0, 8),
    level !== 'info' && `${level}:`,
    repository && `${repository}:`,
    msg,
  ];
  // A remote's message or a commit's subject must not steer the terminal.
  return `${[words.filter(Boolean).join(' '), err?.stack]
    .filter(Boolean)
    .join('\n')
    .replace(/[^\P{Cc}\n]/gu, '?')}\n`;
}

/** Writes one line per entry to standard error. Credentials are taken out here, whoever logged them. */
export function createLog({ logLevel, logFormat }: Pick<Settings, 'logLevel' | 'logFormat'>): Logger {
  // A closed pipe or a full disk under the log must not end the service.
  process.stderr.on('error', () => undefined);
  const hide = (_key: string, value: unknown): unknown => (typeof value === 'string' ? hideCredentials(value) : value);
  return pino(
    {
      level: logLevel,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      // An error's other fields may hold a command's arguments or a row.
      serializers: {
        err: ({ message, code, stack }: NodeJS.ErrnoException) => ({ message, code, stack }),
      },
    },
    {
      write(line) {
        const safe = JSON.stringify(JSON.parse(line, hide));
        process.stderr.write(logFormat === 'text' ? asText(safe) : `${safe}\n`);
      },
    },
  );
}
