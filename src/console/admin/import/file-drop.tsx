import { Upload } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { navigate, useAddress } from '../../search/address.js';
import { createSignal } from '../../signal.js';

/** The files that are to be imported. Each choice has its own `key`, so that it takes nothing over from the last. */
export const chosenFiles = createSignal({ key: 0, files: [] as readonly File[] });

/** While events are being written no other files are taken, since that would break the import off. */
export const isWriting = createSignal(false);

export function chooseFiles(files: Iterable<File>): void {
  chosenFiles.set({ key: chosenFiles.get().key + 1, files: [...files] });
}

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
      if (isWriting.get()) return;
      chooseFiles(files);
      navigate({ view: 'admin', section: 'import' });
    });
    return () => life.abort();
  }, []);

  const importing = useAddress().section === 'import';
  useEffect(() => (importing ? () => chooseFiles([]) : undefined), [importing]);

  const writing = isWriting.use();
  if (!over) return null;
  return (
    <div className="file-drop" onDragLeave={() => setOver(false)} onPointerMove={() => setOver(false)}>
      <Upload />
      <strong>{writing ? 'An import is under way' : 'Drop to import'}</strong>
      <span>{writing ? 'Wait for it, or stop it.' : 'You see a preview before anything is written.'}</span>
    </div>
  );
}
