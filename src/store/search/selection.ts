export type { Read, Selection } from '../scan/selection.js';
