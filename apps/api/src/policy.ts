import { createHash } from 'node:crypto';

export const POLICY_HEADER = 'content-security-policy';

/**
 * A content security policy under which nothing leaves the origin.
 * @param page Next.js starts each page with inline scripts. Their hashes let just those run.
 */
export function policyFor(page: string = ''): string {
  const hashes = [...page.matchAll(/<script\b[^>]*>(.*?)<\/script>/gs)].flatMap(([, script]) =>
    script ? [` 'sha256-${createHash('sha256').update(script).digest('base64')}'`] : [],
  );
  return [
    "default-src 'self'",
    `script-src 'self'${hashes.join('')}`,
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data:",
    "object-src 'none'",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
  ].join(';');
}
