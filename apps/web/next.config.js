import { fileURLToPath } from 'node:url';

/** @type {import('next').NextConfig} */
export default {
  output: 'export',
  trailingSlash: true,
  turbopack: { root: fileURLToPath(new URL('../..', import.meta.url)) },
  // `npm run typecheck` checks the types; doing it again here would only slow a user's first start.
  typescript: { ignoreBuildErrors: true },
};
