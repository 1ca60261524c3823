import { Upload } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { navigate, useAddress } from '../../search/address.js';
import { createSignal } from '../../signal.js';

/** The files that are to be imported. */
export const chosenFiles = createSignal<readonly File[]>([]);

/** Takes files that are dropped anywhere on the page to the import's preview. */
export function FileDrop(): ReactNode {
  const [over, setOver] = useState(false);
  useEffect(() => {
    const life = new AbortController();
    const on = (type: 'dragover' | 'drop', handle: (files: FileList) => void) =>
      addEventListener(
        type,
        (event) => {
          if (!event.dataTransfer?.types.includes('Files')) return;
          // The query editor would otherwise take the file's text.
          event.stopPropagation();
          event.preventDefault();
          handle(event.dataTransfer.files);
        },
        { capture: true, signal: life.signal },
      );
    on('dragover', () => setOver(true));
    on('drop', (files) => {
      setOver(false);
      chosenFiles.set([...files]);
      navigate({ view: 'admin', section: 'import' });
    });
    return () => life.abort();
  }, []);

  const importing = useAddress().section === 'import';
  useEffect(() => (importing ? () => chosenFiles.set([]) : undefined), [importing]);

  if (!over) return null;
  return (
    <div className="file-drop" onDragLeave={() => setOver(false)} onPointerMove={() => setOver(false)}>
      <Upload />
      <strong>Drop to import</strong>
      <span>You see a preview before anything is written.</span>
    </div>
  );
}
