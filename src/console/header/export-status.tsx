import { LoaderCircle, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { IconButton } from '../ui/controls.js';
import { Problem } from '../ui/states.js';
import { exporting } from './download.js';

/** How the export is going. It stays in view while the page waits for a new token. */
export function ExportStatus({ signedIn }: { readonly signedIn: boolean }): ReactNode {
  const now = exporting.use();
  if (!now) return null;
  const { bytes, restarted, error, retry, stop } = now;
  const doing = !signedIn
    ? 'The export goes on once your access is renewed.'
    : restarted
      ? 'The download was cut short, and starts again.'
      : 'Exporting. Keep this page open.';
  return (
    <aside className="export-status" aria-label="Export">
      {error ? (
        <Problem error={error} retry={retry} />
      ) : (
        <>
          <LoaderCircle className="spins" />
          <span role="status">{doing}</span>
          {bytes > 0 && <span className="muted">{(bytes / 1e6).toFixed(1)} MB</span>}
        </>
      )}
      <IconButton icon={X} label={error ? 'Dismiss' : 'Stop the export'} onClick={stop} />
    </aside>
  );
}
