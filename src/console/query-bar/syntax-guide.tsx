import { Fragment, type ReactNode } from 'react';

const EXAMPLES = [
  ['deleted', 'Any text field contains it'],
  ['"signed in"', 'Quotes keep words together'],
  ['actor:ada', 'The field contains it'],
  ['status=denied', 'The field is exactly this'],
  ['action~document.*', 'The whole field fits the pattern'],
  ['actor~*@acme.example', 'A * is any text, or none'],
  ['status!=success', 'The field is anything else'],
  ['actor:ada -login', 'All must match; a minus negates'],
  ['action:(create OR delete)', 'Either value; AND and NOT work too'],
  ['bytes>=1000', 'Compares numbers'],
  ['received_at<2025-03-01', 'Compares times, in UTC'],
  ['new.role=admin', 'A path into the JSON that a field holds'],
  ['new.items[type=doc id=2]', 'One element of a list meets it all'],
  ['new.items[-owner=ada]', 'Inside, paths start at the element'],
  ['source<<10.0.0.0/8', 'An address in a network'],
  ['target:""', 'The event has this field'],
];

export function SyntaxGuide(): ReactNode {
  return (
    <div className="guide">
      <h2>Query syntax</h2>
      <dl>
        {EXAMPLES.map(([example, meaning]) => (
          <Fragment key={example}>
            <dt>
              <code className="token-field">{example}</code>
            </dt>
            <dd>{meaning}</dd>
          </Fragment>
        ))}
      </dl>
      <p>Letter case matters, unless Any case is on. A * is a wildcard only after ~.</p>
      <hr />
      <p>
        <kbd>/</kbd> query · <kbd>Tab</kbd> complete · <kbd>↑</kbd> <kbd>↓</kbd> rows · <kbd>Enter</kbd> open
        · <kbd>j</kbd> <kbd>k</kbd> next, previous · <kbd>Esc</kbd> close
      </p>
    </div>
  );
}
