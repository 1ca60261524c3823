// What proving.ts loads on first use. A bundler will not split off a module that index.ts imports too.
export { createEventSigner } from './signer.js';
export { createVerifier } from './verify.js';
export { verifyLog } from './log.js';
