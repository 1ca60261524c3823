export * from './count.js';
export * from './events.js';
export * from './facet.js';
export * from './histogram.js';
export * from './page.js';
export * from './paths.js';
export * from './top.js';
