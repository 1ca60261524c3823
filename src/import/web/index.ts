import type { Gateway } from '../log/download.js';
import type { ImportOptions, Reporter } from '../options.js';
import { prepareImport, type PreparedImport } from '../prepare.js';
import { WEB } from './platform.js';
import { sourceOf, type Upload } from './uploads.js';

export { FORMATS, type Format } from '../formats/reading.js';
export { createNotices } from '../notices.js';
export type { Preview, PreviewRow } from '../preview.js';
export type { Outcome } from '../prepare.js';
export { DATE_ORDERS, type DateOrder } from '../time/text.js';
export { zoneNamed } from '../time/zone.js';
export type { Step } from '../options.js';
export type { Gateway, ImportOptions, PreparedImport, Reporter, Upload };

/** `auditql import` for a browser. The input is held in memory, at about three times its unpacked size. */
export function prepareUpload(
  gateway: Gateway,
  uploads: readonly Upload[],
  options: ImportOptions,
  report: Reporter,
): Promise<PreparedImport> {
  const input = { platform: WEB, name: uploads[0]?.name ?? '', sources: uploads.map(sourceOf) };
  return prepareImport(gateway, input, options, report);
}
