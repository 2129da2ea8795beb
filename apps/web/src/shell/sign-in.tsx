import { useState, type ReactNode } from 'react';
import { request } from '../api/client.ts';
import { useChange, useSession } from '../api/service.ts';
import { Dialog } from '../parts/dialog.tsx';
import { Field, Form } from '../parts/form.tsx';

export function SignInForm({ onClose }: { onClose?: () => void }): ReactNode {
  const signIn = useChange((token: string | null) => request('POST', '/api/session', { token }));
  return (
    <Form
      action="Sign in"
      status={signIn}
      onCancel={onClose}
      onSubmit={(valueOf) => signIn.mutate(valueOf('token'), { onSuccess: onClose })}
    >
      <Field
        label="Token"
        name="token"
        type="password"
        autoComplete="current-password"
        required
        hint="The service's TREEWIDE_TOKEN; its operator has it."
      />
    </Form>
  );
}

/** Shows nothing where no token is needed. */
export function SessionButton(): ReactNode {
  const session = useSession().data;
  const [isOpen, setOpen] = useState(false);
  const signOut = useChange(() => request('DELETE', '/api/session'));
  if (session?.signedIn) return <button onClick={() => signOut.mutate()}>Sign out</button>;
  if (!session?.canRead || session.canChange) return null;
  return (
    <>
      <button onClick={() => setOpen(true)}>Sign in</button>
      {isOpen && (
        <Dialog title="Sign in to make changes" onClose={() => setOpen(false)}>
          <SignInForm onClose={() => setOpen(false)} />
        </Dialog>
      )}
    </>
  );
}
