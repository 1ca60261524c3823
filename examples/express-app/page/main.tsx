import { ApolloProvider } from '@apollo/client/react';
import { createRoot } from 'react-dom/client';
import { Activity } from './activity.js';
import { api } from './api.js';
import { apollo } from './apollo.js';
import { Projects } from './projects.js';
import { type User, user, users } from './session.js';

const titleOf = ({ name, tenant, isAdmin }: User) => `${name}, ${isAdmin ? 'admin' : 'member'} of ${tenant}`;

async function changeSession(method: string, body?: object) {
  await api(method, '/session', body);
  location.reload();
}

function SignIn({ users }: { users: User[] }) {
  return (
    <section className="sign-in">
      <h1>Sign in</h1>
      <p className="quiet">Open a private window too, to watch as someone else.</p>
      {users.map((user) => (
        <button key={user.id} onClick={() => changeSession('POST', { userId: user.id })}>
          {titleOf(user)}
        </button>
      ))}
    </section>
  );
}

function Home({ user }: { user: User }) {
  return (
    <ApolloProvider client={apollo}>
      <header>
        <h1>{titleOf(user)}</h1>
        <button onClick={() => changeSession('DELETE')}>Sign out</button>
      </header>
      <main>
        <Projects />
        <Activity />
      </main>
    </ApolloProvider>
  );
}

createRoot(document.getElementById('root')!).render(user ? <Home user={user} /> : <SignIn users={users} />);
