import {
  acceptCompletion,
  autocompletion,
  closeCompletion,
  currentCompletions,
  moveCompletionSelection,
  selectedCompletion,
  startCompletion,
} from '@codemirror/autocomplete';
import { history, historyKeymap, standardKeymap } from '@codemirror/commands';
import { Compartment, type Extension } from '@codemirror/state';
import { Decoration, EditorView, keymap, placeholder } from '@codemirror/view';
import {
  type ReactNode,
  type Ref,
  useEffect,
  useEffectEvent,
  useImperativeHandle,
  useLayoutEffect,
  useRef,
} from 'react';
import type { Field } from '../../query/fields.js';
import { type Span, type Token, tokenize } from '../../query/tokens.js';
import { useShortcuts } from '../ui/shortcuts.js';
import type { CompletionSources } from './completion.js';

interface Props {
  readonly ref: Ref<{ focus(): void }>;
  readonly text: string;
  readonly fields: readonly Field[];
  readonly mistake?: Span;
  readonly complete: CompletionSources;
  readonly onChange: (text: string) => void;
  /** Told whether the list of completions is open. */
  readonly onChoosing: (open: boolean) => void;
  readonly onSubmit: () => void;
}

const TOKEN_CLASSES: Readonly<Record<Token['kind'], string>> = {
  field: 'token-field',
  operator: 'token-operator',
  value: 'token-value',
  keyword: 'token-keyword',
  minus: 'token-keyword',
  open: 'token-operator',
  close: 'token-operator',
};

const marks = new Compartment();

export function QueryEditor({ ref, text, fields, mistake, ...handlers }: Props): ReactNode {
  const host = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(null);
  const latest = useEffectEvent(() => handlers);
  const focus = () => view.current?.focus();
  useImperativeHandle(ref, () => ({ focus }));
  useShortcuts({ '/': focus });

  useLayoutEffect(() => {
    const editor = (view.current = new EditorView({
      parent: host.current!,
      extensions: extensions(() => latest()),
    }));
    return () => editor.destroy();
  }, []);

  useLayoutEffect(() => {
    const { state, dispatch } = view.current!;
    if (state.doc.toString() === text) return;
    dispatch({
      changes: { from: 0, to: state.doc.length, insert: text },
      selection: { anchor: text.length },
    });
  }, [text]);

  useEffect(() => {
    view.current!.dispatch({ effects: marks.reconfigure(highlighting(fields, mistake)) });
  }, [fields, mistake]);

  return <div ref={host} className="editor" />;
}

function extensions(
  handlers: () => Pick<Props, 'complete' | 'onChange' | 'onChoosing' | 'onSubmit'>,
): Extension {
  function enter(view: EditorView): boolean {
    if (acceptCompletion(view)) return true;
    closeCompletion(view);
    handlers().onSubmit();
    return true;
  }
  return [
    EditorView.cspNonce.of(document.querySelector<HTMLElement>('[name=style-nonce]')?.nonce ?? ''),
    EditorView.lineWrapping,
    EditorView.contentAttributes.of({
      'aria-label': 'Query',
      'aria-multiline': 'false',
      enterkeyhint: 'search',
      tabindex: '0',
    }),
    placeholder('Search for any text, or field:value'),
    history(),
    marks.of([]),
    autocompletion({
      override: [
        (context) => handlers().complete.terms(context),
        (context) => handlers().complete.keys(context),
      ],
      icons: false,
      // Enter runs the query as typed, unless a completion was chosen on purpose.
      selectOnOpen: false,
      interactionDelay: 0,
      activateOnCompletion: ({ type }) => type === 'lead',
    }),
    keymap.of([
      { key: 'Enter', run: enter, shift: enter },
      { key: 'Tab', run: acceptFirst },
      {
        key: 'ArrowDown',
        run: (view) => view.state.selection.main.head === view.state.doc.length && startCompletion(view),
      },
      ...standardKeymap,
      ...historyKeymap,
    ]),
    EditorView.domEventHandlers({
      beforeinput: typeOverSelection,
      click: (_event, view) => void (view.state.doc.length === 0 && startCompletion(view)),
    }),
    EditorView.updateListener.of(({ docChanged, state }) => {
      if (docChanged) handlers().onChange(state.doc.toString());
      handlers().onChoosing(currentCompletions(state).length > 0);
    }),
  ];
}

/** Left to itself, Chromium keeps the replaced text's colour in a style attribute, which the policy forbids. */
function typeOverSelection(event: InputEvent, view: EditorView): boolean {
  const range = getSelection()?.getRangeAt(0);
  if (event.inputType !== 'insertText' || !event.data || !range || range.collapsed) return false;
  const from = view.posAtDOM(range.startContainer, range.startOffset);
  const to = view.posAtDOM(range.endContainer, range.endOffset);
  view.dispatch({
    changes: { from, to, insert: event.data },
    selection: { anchor: from + view.state.toText(event.data).length },
    userEvent: 'input.type',
  });
  return true;
}

/** With no list open, Tab leaves the editor as it leaves any input. */
function acceptFirst(view: EditorView): boolean {
  if (!selectedCompletion(view.state) && view.state.doc.length > 0) moveCompletionSelection(true)(view);
  return acceptCompletion(view);
}

function highlighting(fields: readonly Field[], mistake?: Span): Extension {
  return [
    EditorView.contentAttributes.of({ 'aria-invalid': `${mistake !== undefined}` }),
    EditorView.decorations.compute(['doc'], ({ doc }) => {
      const spans = tokenize(doc.toString(), fields)
        .filter((token) => token.kind !== 'value' || token.field !== undefined || token.quotes)
        .map(({ kind, start, end }) => ({ start, end, name: TOKEN_CLASSES[kind] }));
      if (mistake && mistake.end <= doc.length) spans.push({ ...mistake, name: 'query-error' });
      return Decoration.set(
        spans.map(({ start, end, name }) => Decoration.mark({ class: name }).range(start, end)),
        true,
      );
    }),
  ];
}
