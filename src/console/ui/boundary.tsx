import { CloudOff } from 'lucide-react';
import { Component, type ReactNode } from 'react';
import { Blank } from './states.js';

/** A part that is loaded on demand fails when the server is away, or has been upgraded since the page loaded. */
export class Boundary extends Component<{ readonly children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error): { error: Error } {
    return { error };
  }

  override render(): ReactNode {
    if (!this.state.error) return this.props.children;
    return (
      <Blank icon={CloudOff} title="This page could not be shown" alert>
        <p>{this.state.error.message}</p>
        <button type="button" className="button" onClick={() => location.reload()}>
          Reload
        </button>
      </Blank>
    );
  }
}
