import Link from 'next/link';
import type { ReactNode } from 'react';

export default function NotFound(): ReactNode {
  return (
    <div className="panel lone">
      <h1>There is no such page</h1>
      <p>
        Check the address, or start from the <Link href="/">overview</Link>.
      </p>
    </div>
  );
}
