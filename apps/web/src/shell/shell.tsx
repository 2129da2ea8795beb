'use client';

import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { Suspense, type ReactNode } from 'react';
import { ApiError } from '../api/client.ts';
import { useSession } from '../api/service.ts';
import { Loaded, PageHeading } from '../parts/panel.tsx';
import { Header } from './header.tsx';
import { SignInForm } from './sign-in.tsx';

const client = new QueryClient({
  defaultOptions: {
    // The service may be on this machine, so it can answer while the browser counts as offline.
    queries: { networkMode: 'always', retry: (failures, error) => failures < 1 && (error as ApiError).status >= 500 },
    mutations: { networkMode: 'always' },
  },
});

client.getQueryCache().subscribe((event) => {
  const error: unknown = event.type === 'updated' && event.action.type === 'error' && event.action.error;
  // The cookie ran out, or the token was changed.
  if (error instanceof ApiError && error.status === 401) void client.invalidateQueries({ queryKey: ['session'] });
});

function Gate({ children }: { children: ReactNode }): ReactNode {
  return (
    <Loaded query={useSession()}>
      {({ canRead }) =>
        canRead ? (
          children
        ) : (
          <div className="panel lone">
            <PageHeading title="Sign in" hint="This service's results are private." />
            <SignInForm />
          </div>
        )
      }
    </Loaded>
  );
}

export function Shell({ children }: { children: ReactNode }): ReactNode {
  return (
    <QueryClientProvider client={client}>
      <a className="skip" href="#main">
        Skip to the content
      </a>
      <Suspense>
        <Header />
        <main id="main" tabIndex={-1}>
          <Gate>{children}</Gate>
        </main>
      </Suspense>
    </QueryClientProvider>
  );
}
