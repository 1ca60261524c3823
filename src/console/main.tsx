import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { App } from './app.js';
import { keepFocusIn } from './ui/page.js';
import './styles/index.css';

const root = document.getElementById('root')!;
keepFocusIn(root);
createRoot(root).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
