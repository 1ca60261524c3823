import { CircleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { hasCode } from '../../client/failure.js';
import { navigate } from '../search/address.js';
import { quotedMistake } from '../search/reading.js';
import type { Log } from '../session/logs.js';
import { Marked } from '../ui/marked.js';
import { Blank } from '../ui/states.js';

interface Props {
  readonly log: Log;
  readonly query: string;
  readonly error: Error;
  readonly runAgain: () => void;
}

export function FailedSearch({ log, query, error, runAgain }: Props): ReactNode {
  const isMistake = hasCode(error, 'BAD_QUERY');
  const mended = isMistake ? quotedMistake(query, log.fields) : undefined;
  return (
    <Blank icon={CircleAlert} title="The search did not run" alert>
      <p>{error.message}</p>
      {mended && (
        <button type="button" className="button mended" onClick={() => navigate({ q: mended })}>
          Search for
          <code className="clip">
            <Marked text={mended} />
          </code>
        </button>
      )}
      {!isMistake && !hasCode(error, 'BAD_USER_INPUT') && (
        <button type="button" className="button" onClick={runAgain}>
          Try again
        </button>
      )}
    </Blank>
  );
}
