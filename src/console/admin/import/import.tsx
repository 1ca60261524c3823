import { FileUp, Search } from 'lucide-react';
import { type ReactNode, useEffect, useEffectEvent, useId, useRef, useState } from 'react';
import { counted, listOf } from '../../../wording.js';
import { formatCount } from '../../format.js';
import { toLog } from '../../search/address.js';
import { ALL_TIME } from '../../search/search.js';
import { useLogs } from '../../session/logs.js';
import { Link } from '../../ui/link.js';
import { Marked } from '../../ui/marked.js';
import { Input } from '../parts/inputs.js';
import { Card, Notices, PageHead, Progress } from '../parts/layout.js';
import { chooseFiles, chosenFiles, isWriting } from './file-drop.js';
import { inPageTerms, OPTION_NAMES } from './option-names.js';
import { OptionInputs } from './options.js';
import { Mapping, Totals } from './preview.js';
import { useImport } from './use-import.js';

export function Import(): ReactNode {
  const { key, files } = chosenFiles.use();
  const writing = isWriting.use();
  const picker = useRef<HTMLInputElement>(null);
  const choose = (
    <button
      type="button"
      className={files.length > 0 ? 'button' : 'button primary'}
      disabled={writing}
      onClick={() => picker.current!.click()}
    >
      {files.length > 0 ? 'Choose other files' : 'Choose files'}
    </button>
  );
  return (
    <>
      <PageHead
        title="Import"
        about="Nothing is written until you have seen the preview. Records that the log already has are skipped."
        actions={files.length > 0 && choose}
      />
      <input
        ref={picker}
        type="file"
        multiple
        hidden
        onChange={({ target }) => {
          chooseFiles(target.files!);
          target.value = '';
        }}
      />
      {files.length > 0 ? (
        <ImportFiles key={key} files={files} />
      ) : (
        <div className="drop-zone">
          <span className="blank-icon">
            <FileUp />
          </span>
          <h3>Drop files anywhere on the console</h3>
          <p className="muted">
            CSV, JSON, Windows XML, syslog, or the logs of web servers, databases and applications, gzipped or
            not. The records of AWS, Azure, Google, Microsoft 365, Kubernetes and others are recognised.
          </p>
          {choose}
          <p className="muted">
            The browser holds the files in memory. Past about 100 MB unpacked, use <code>auditql import</code>
            .
          </p>
        </div>
      )}
    </>
  );
}

/** `cloudtrail.json.gz` goes to `cloudtrail`, unless the reader names another log. */
function logNameFor({ name }: File): string {
  return /[a-z][\w-]{0,62}/i.exec(name.split('.')[0]!)?.[0].toLowerCase() ?? 'imported';
}

function ImportFiles({ files }: { readonly files: readonly File[] }): ReactNode {
  const { progress, prepared, outcome, notices, error, interrupted, ...run } = useImport(files);
  const form = useRef<HTMLFormElement>(null);
  const logList = useId();
  const logs = useLogs().data ?? [];
  // The button must never import something other than what the inputs say.
  const [edited, setEdited] = useState(false);
  function preview(): void {
    setEdited(false);
    run.prepare(new FormData(form.current!));
  }
  const start = useEffectEvent(preview);
  useEffect(() => start(), []);

  const amount = (count: number) =>
    progress?.unit === 'bytes' ? `${(count / 1e6).toFixed(1)} MB` : formatCount(count);
  const log = prepared?.preview.log ?? '';
  const count = (outcome ?? prepared?.expected)?.count ?? 0;
  const search = (
    <Link className="button primary" to={toLog(log, { start: ALL_TIME })}>
      <Search /> Search {log}
    </Link>
  );
  return (
    <>
      <Card
        title={listOf(
          files.map(({ name }) => name),
          3,
        )}
      >
        <form
          ref={form}
          className="form"
          onChange={() => setEdited(true)}
          onSubmit={(event) => {
            event.preventDefault();
            preview();
          }}
        >
          <div className="input-row">
            <Input
              label={OPTION_NAMES.log}
              name="log"
              list={logList}
              required
              defaultValue={logNameFor(files[0]!)}
            />
            <button className={edited ? 'button primary' : 'button'}>Preview again</button>
          </div>
          <datalist id={logList}>
            {logs.map(({ name }) => (
              <option key={name} value={name} />
            ))}
          </datalist>
          <details>
            <summary>Options</summary>
            <OptionInputs />
          </details>
        </form>
        {progress && (
          <Progress
            {...progress}
            detail={progress.total ? `${amount(progress.done)} of ${amount(progress.total)}` : ''}
            onStop={run.stop}
          />
        )}
        {error && (
          <p className="alarm" role="alert">
            <Marked text={inPageTerms(error.message)} />
          </p>
        )}
        {interrupted && !prepared && !progress && (
          <p className="muted">
            The import did not finish. Preview it again: only what the log lacks will be added.
          </p>
        )}
      </Card>
      {prepared && outcome && (
        <Card title="Done" actions={search}>
          <p className="success" role="status">
            Imported {counted(count, 'event')} into {log}.
          </p>
          <Totals preview={prepared.preview} outcome={outcome} />
          <Notices notices={notices} />
        </Card>
      )}
      {prepared && !outcome && (
        <Card
          title="Preview"
          about={
            <span role="status">
              {count === 0
                ? `Already imported: ${log} has all of these events.`
                : `${counted(count, 'event')} would go into ${prepared.preview.isNewLog ? 'a new log' : 'the log'}, ${log}.`}
            </span>
          }
          actions={
            count === 0 ? (
              search
            ) : (
              <button
                type="button"
                className="button primary"
                disabled={edited || progress !== undefined}
                onClick={run.store}
              >
                Import {counted(count, 'event')}
              </button>
            )
          }
        >
          <Totals preview={prepared.preview} outcome={prepared.expected} />
          <Notices notices={notices} />
          <Mapping preview={prepared.preview} />
        </Card>
      )}
    </>
  );
}
