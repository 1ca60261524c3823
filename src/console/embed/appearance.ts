import { createSignal } from '../signal.js';
import { embedded, onHostMessage, tellHost } from './host.js';
import { COLORS, type HostOptions, type Part, readOptions } from './options.js';

/** Empty outside a frame: a link must not be able to rename one field as another. */
export const hostOptions = createSignal<HostOptions>({});

export function useShows(): (part: Part) => boolean {
  const { hide } = hostOptions.use();
  return (part) => !hide?.includes(part);
}

/** What the host calls a field or a path. Queries keep the real names. */
export function useLabel(): (name: string) => string {
  const { labels } = hostOptions.use();
  return (name) => labelOf(labels, name);
}

export function labelOf(labels: HostOptions['labels'], name: string): string {
  return labels && Object.hasOwn(labels, name) ? labels[name]! : name;
}

let faces: FontFace[] = [];

function configure(given: unknown): void {
  const { options, problems } = readOptions(given, CSS.supports);
  problems.forEach(complain);

  // styles/host.css works out the other shades from those that are named.
  const { style, dataset } = document.documentElement;
  for (const name of COLORS) style.setProperty(`--host-${name}`, options.colors?.[name] ?? null);
  dataset.colors = Object.keys(options.colors ?? {}).join(' ');
  style.setProperty('--sans', options.font ?? null);

  faces.forEach((face) => document.fonts.delete(face));
  faces = (options.fontFiles ?? []).map(({ family, data, weight }) => new FontFace(family, data, { weight }));
  for (const face of faces) {
    document.fonts.add(face);
    face.loaded.catch((error: Error) => complain(`The font ${face.family} cannot be read. ${error.message}`));
  }
  hostOptions.set(options);
}

function complain(message: string): void {
  console.warn(`auditql: ${message}`);
  tellHost('error', { message });
}

function parsed(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

const linked = new URLSearchParams(location.search).get('options');
if (embedded && linked) configure(parsed(linked));
onHostMessage('options', ({ options }) => configure(options));
tellHost('ready');
