import { Lock } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { embedded } from '../embed/host.js';
import { Brand } from '../header/header.js';
import { Blank, Problem } from '../ui/states.js';
import { signIn } from './session.js';

export function SignIn({ refusal }: { readonly refusal?: string }): ReactNode {
  const [pasted, setPasted] = useState('');
  if (embedded) {
    return (
      <main className="explorer">
        <Blank
          icon={Lock}
          title={refusal ? 'The audit log cannot be opened' : 'Waiting for access'}
          alert={Boolean(refusal)}
        >
          <p>{refusal} If nothing happens, reload the page.</p>
        </Blank>
      </main>
    );
  }
  return (
    <main className="sign-in">
      <form
        className="form"
        onSubmit={(event) => {
          event.preventDefault();
          signIn(pasted);
        }}
      >
        <Brand />
        <h2>Sign in to the audit log</h2>
        <label>
          API key or token
          <input
            className="input"
            type="password"
            autoComplete="current-password"
            autoFocus
            required
            value={pasted}
            onChange={(event) => setPasted(event.target.value)}
          />
        </label>
        {refusal && <Problem error={new Error(refusal)} />}
        <button className="button primary">Sign in</button>
        <p className="muted">
          Running it yourself? Open the link that <code>auditql serve</code> printed, or paste the key from{' '}
          <code>admin-key</code> in its data folder. It is kept until you close this tab.
        </p>
      </form>
    </main>
  );
}
