import { useEffect, useState } from 'react';
import { api } from './api.js';

interface Project {
  id: number;
  name: string;
}

export function Projects() {
  const [projects, setProjects] = useState<Project[]>([]);
  const [problem, setProblem] = useState('');

  useEffect(() => void api<Project[]>('GET', '/projects').then(setProjects), []);

  async function change(method: string, path: string, body?: object) {
    try {
      await api(method, path, body);
      setProjects(await api('GET', '/projects'));
      setProblem('');
    } catch (error) {
      setProblem((error as Error).message);
    }
  }

  return (
    <section aria-label="Projects">
      <h2>Projects</h2>
      <form action={(form) => change('POST', '/projects', { name: form.get('name') })}>
        <input name="name" aria-label="New project" placeholder="New project" required />
        <button>Create</button>
      </form>
      {problem && <p role="alert">{problem}</p>}
      <ul>
        {projects.map(({ id, name }) => (
          <li key={id}>
            <span>{name}</span>
            <button aria-label={`Delete ${name}`} onClick={() => change('DELETE', `/projects/${id}`)}>
              Delete
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}
