import Link from 'next/link';
import { usePathname, useRouter } from 'next/navigation';
import type { ComponentProps, ReactNode } from 'react';
import { useChosenRepository } from '../api/service.ts';
import { toSearch, type PageParameters } from './parameters.ts';

export type Page =
  | ''
  | 'subsystems'
  | 'subsystem'
  | 'sites'
  | 'site'
  | 'activity'
  | 'usage'
  | 'hazards'
  | 'coverage'
  | 'triage'
  | 'reports'
  | 'repositories';

export interface Target extends PageParameters {
  page: Page;
}

function hrefOf({ page, started, ...parameters }: Target, repo: number | undefined): string {
  // Pages leave out what is not started anyway.
  return `/${page && `${page}/`}${toSearch({ repo, ...parameters, started: started === false ? false : null })}`;
}

/** A link to a page, for the repository in view unless it names another. */
export function PageLink({ to, hash = '', ...props }: { to: Target; hash?: string } & ComponentProps<'a'>): ReactNode {
  return <Link {...props} href={hrefOf(to, useChosenRepository()?.id) + hash} prefetch={false} />;
}

export function usePage(): Page {
  return usePathname().replaceAll('/', '') as Page;
}

export function useGoTo(): (target: Target) => void {
  const router = useRouter();
  const repo = useChosenRepository()?.id;
  return (target) => router.push(hrefOf(target, repo));
}
